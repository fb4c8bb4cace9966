import type { JSX } from "preact";
import type { LogMapping } from "../../api/types";
import { type ChosenLog, mapping } from "../../state/identification";
import { Choice } from "../common/Choice";
import { download } from "../common/files";

type Key = keyof LogMapping;

interface Row {
  key: Key;
  label: string;
  /** What each of its columns is. */
  parts: string[];
  optional?: boolean;
  options?: Partial<Record<Key, Record<string, string>>>;
}

const XYZ = ["x", "y", "z"];
const ROWS: Row[] = [
  {
    key: "time",
    label: "Time",
    parts: [""],
    options: { time_unit: { s: "s", ms: "ms", us: "µs", ns: "ns" } },
  },
  {
    key: "velocity",
    label: "Velocity",
    parts: XYZ,
    options: {
      length_unit: { m: "m/s", cm: "cm/s", mm: "mm/s", ft: "ft/s" },
      velocity_frame: { world: "World frame", body: "Body frame" },
    },
  },
  {
    key: "quat_wxyz",
    label: "Quaternion",
    parts: ["w", ...XYZ],
    options: { axes: { flu: "z up (FLU)", frd: "z down (FRD, NED)" } },
  },
  {
    key: "rates",
    label: "Body rates",
    parts: XYZ,
    options: { rates_unit: { "rad/s": "rad/s", "deg/s": "deg/s" } },
  },
  {
    key: "rotors",
    label: "Rotors",
    parts: ["front left", "back left", "back right", "front right"],
    options: { rotors_unit: { "rad/s": "rad/s", rpm: "rpm", hz: "Hz", n: "N of thrust" } },
  },
  {
    key: "acceleration",
    label: "Accelerometer",
    parts: XYZ,
    optional: true,
    options: { acceleration_unit: { "m/s2": "m/s²", g: "g" } },
  },
  { key: "angular_acceleration", label: "Angular acceleration", parts: XYZ, optional: true },
  { key: "height", label: "Position z", parts: [""], optional: true },
];

function columnsOf(given: Partial<LogMapping>, { key, parts }: Row): string[] {
  const chosen = [given[key] ?? []].flat();
  return parts.map((_, index) => String(chosen[index] ?? ""));
}

export function lacksColumns(given: Partial<LogMapping>, headings: string[]): boolean {
  return ROWS.some((row) => {
    const columns = columnsOf(given, row);
    return (
      (!row.optional || columns.some(Boolean)) &&
      !columns.every((it) => it && headings.includes(it))
    );
  });
}

export function MappingEditor({ log }: { log: ChosenLog }): JSX.Element {
  const headings = log.headings.filter(Boolean);
  const set = (key: Key, value: unknown) => (mapping.value = { ...mapping.value, [key]: value });
  const choose = (row: Row, place: number, heading: string) => {
    // Columns tend to stand side by side, so the first choice fills in those that are open.
    const following = (index: number) =>
      place ? "" : (headings[headings.indexOf(heading) + index] ?? "");
    const kept = columnsOf(mapping.value, row).map((it) => (headings.includes(it) ? it : ""));
    const columns = kept.map((it, index) => (index === place ? heading : it || following(index)));
    set(row.key, !heading && row.optional ? null : row.parts.length > 1 ? columns : heading);
  };
  const asFile = { format: "gaterun-log-mapping", version: 1, ...mapping.value };
  return (
    <section class="mapping" aria-label="Mapping">
      <div class="caption">
        <b>Which column of {log.name} is which?</b>
        <button
          type="button"
          class="link"
          onClick={() => download("mapping", "json", JSON.stringify(asFile, null, 2))}
        >
          Export for the command line
        </button>
      </div>
      {ROWS.map((row) => (
        <div key={row.key} class="fields">
          <span>
            {row.label} {row.optional && <small>optional</small>}
          </span>
          {columnsOf(mapping.value, row).map((column, place) => {
            const part = row.parts[place] ?? "";
            return (
              <select
                key={place}
                aria-label={`${row.label} ${part}`.trim()}
                value={headings.includes(column) ? column : ""}
                onChange={(event) => choose(row, place, event.currentTarget.value)}
              >
                <option value="">{part ? `${part}: –` : "–"}</option>
                {headings.map((heading, index) => (
                  <option key={index} value={heading}>
                    {part && `${part}: `}
                    {heading}
                  </option>
                ))}
              </select>
            );
          })}
          {(Object.entries(row.options ?? {}) as [Key, Record<string, string>][]).map(
            ([key, choices]) => (
              <Choice<string>
                key={key}
                bare
                label={key.replace("_", " ")}
                choices={choices}
                value={String(mapping.value[key] ?? Object.keys(choices)[0])}
                set={(it) => set(key, it)}
              />
            ),
          )}
        </div>
      ))}
    </section>
  );
}
