import type { JSX } from "preact";
import type { LogMapping } from "../../api/types";
import { type SelectedLog, columnMapping } from "../../state/identification";
import { Select } from "../common/Select";
import { download } from "../common/files";

type MappingKey = keyof LogMapping;

interface MappingField {
  key: MappingKey;
  label: string;
  /** This names the component that each of the field's columns holds. */
  components: string[];
  optional?: boolean;
  options?: Partial<Record<MappingKey, Record<string, string>>>;
}

const XYZ = ["x", "y", "z"];
const MAPPING_FIELDS: MappingField[] = [
  {
    key: "time",
    label: "Time",
    components: [""],
    options: { time_unit: { s: "s", ms: "ms", us: "µs", ns: "ns" } },
  },
  {
    key: "velocity",
    label: "Velocity",
    components: XYZ,
    options: {
      length_unit: { m: "m/s", cm: "cm/s", mm: "mm/s", ft: "ft/s" },
      velocity_frame: { world: "World frame", body: "Body frame" },
    },
  },
  {
    key: "quat_wxyz",
    label: "Quaternion",
    components: ["w", ...XYZ],
    options: { axes: { flu: "z up (FLU)", frd: "z down (FRD, NED)" } },
  },
  {
    key: "rates",
    label: "Body rates",
    components: XYZ,
    options: { rates_unit: { "rad/s": "rad/s", "deg/s": "deg/s" } },
  },
  {
    key: "rotors",
    label: "Rotors",
    components: ["front left", "back left", "back right", "front right"],
    options: { rotors_unit: { "rad/s": "rad/s", rpm: "rpm", hz: "Hz", n: "N of thrust" } },
  },
  {
    key: "acceleration",
    label: "Accelerometer",
    components: XYZ,
    optional: true,
    options: { acceleration_unit: { "m/s2": "m/s²", g: "g" } },
  },
  { key: "angular_acceleration", label: "Angular acceleration", components: XYZ, optional: true },
  { key: "height", label: "Position z", components: [""], optional: true },
];

function columnsOf(mapping: Partial<LogMapping>, { key, components }: MappingField): string[] {
  const selected = [mapping[key] ?? []].flat();
  return components.map((_, index) => String(selected[index] ?? ""));
}

export function lacksColumns(mapping: Partial<LogMapping>, headings: string[]): boolean {
  return MAPPING_FIELDS.some((field) => {
    const columns = columnsOf(mapping, field);
    return (
      (!field.optional || columns.some(Boolean)) &&
      !columns.every((column) => column && headings.includes(column))
    );
  });
}

export function MappingEditor({ log }: { log: SelectedLog }): JSX.Element {
  const headings = log.headings.filter(Boolean);
  const set = (key: MappingKey, value: unknown) =>
    (columnMapping.value = { ...columnMapping.value, [key]: value });
  const selectColumn = (field: MappingField, componentIndex: number, heading: string) => {
    // Columns tend to stand side by side, so the first choice fills in those that are open.
    const following = (index: number) =>
      componentIndex ? "" : (headings[headings.indexOf(heading) + index] ?? "");
    const kept = columnsOf(columnMapping.value, field).map((column) =>
      headings.includes(column) ? column : "",
    );
    const columns = kept.map((column, index) =>
      index === componentIndex ? heading : column || following(index),
    );
    set(
      field.key,
      !heading && field.optional ? null : field.components.length > 1 ? columns : heading,
    );
  };
  const asFile = { format: "gaterun-log-mapping", version: 1, ...columnMapping.value };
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
      {MAPPING_FIELDS.map((field) => (
        <div key={field.key} class="fields">
          <span>
            {field.label} {field.optional && <small>optional</small>}
          </span>
          {columnsOf(columnMapping.value, field).map((column, componentIndex) => {
            const component = field.components[componentIndex] ?? "";
            return (
              <select
                key={componentIndex}
                aria-label={`${field.label} ${component}`.trim()}
                value={headings.includes(column) ? column : ""}
                onChange={(event) => selectColumn(field, componentIndex, event.currentTarget.value)}
              >
                <option value="">{component ? `${component}: –` : "–"}</option>
                {headings.map((heading, index) => (
                  <option key={index} value={heading}>
                    {component && `${component}: `}
                    {heading}
                  </option>
                ))}
              </select>
            );
          })}
          {(Object.entries(field.options ?? {}) as [MappingKey, Record<string, string>][]).map(
            ([key, choices]) => (
              <Select<string>
                key={key}
                hideLabel
                label={key.replace("_", " ")}
                choices={choices}
                value={String(columnMapping.value[key] ?? Object.keys(choices)[0])}
                set={(value) => set(key, value)}
              />
            ),
          )}
        </div>
      ))}
    </section>
  );
}
