import type { JSX } from "preact";
import type { Gate, Point, Track } from "../../api/types";
import { changeSelectedGates, duplicate, remove, reorder } from "../../design/actions";
import { flipped } from "../../design/edits";
import {
  headingOf,
  keyOf,
  posed,
  positionOf,
  selectedGates,
  selection,
} from "../../design/selection";
import { edit, track } from "../../state/document";
import { NumberField } from "../common/NumberField";
import { nameOf } from "./Handles";

const SIZES = [
  { name: "Split-S", width: 1.5, height: 1.5, bar_width: 0.275 },
  { name: "Wide", width: 2, height: 1.5, bar_width: 0.275 },
  { name: "5 × 5 ft", width: 1.524, height: 1.524, bar_width: 0.305 },
  { name: "7 × 6 ft", width: 2.134, height: 1.829, bar_width: 0.305 },
  { name: "Tight", width: 1, height: 1, bar_width: 0.15 },
  { name: "Crazyflie", width: 0.4, height: 0.4, bar_width: 0.16 },
];

/** Exact numbers for whatever is selected. */
export function Inspector(): JSX.Element | null {
  const [shown, items] = [track.value, selection.value];
  const [first] = items;
  if (!shown || !first) return null;
  const gates = shown.gates.filter((_, index) => selectedGates.value.includes(index));
  const headings = items.flatMap((item) => headingOf(shown, item) ?? []);
  const setAxis = (axis: number, value: number) =>
    edit((before) =>
      posed(
        before,
        items,
        (at) => at.map((now, other) => (other === axis ? value - now : 0)) as Point,
      ),
    );
  const setHeading = (value: number) =>
    edit((before) =>
      posed(
        before,
        items,
        () => [0, 0, 0],
        (now) => value - now,
      ),
    );

  return (
    <section aria-label="Selection" key={items.map(keyOf).join()}>
      <h2>{items.length > 1 ? `${items.length} selected` : nameOf(first)}</h2>
      <div class="fields three">
        {["x", "y", "z"].map((name, axis) => (
          <NumberField
            key={name}
            label={name}
            unit="m"
            values={items.map((item) => positionOf(shown, item)?.[axis])}
            min={axis === 2 ? 0 : -1000}
            max={1000}
            step={0.05}
            set={(value) => setAxis(axis, value)}
          />
        ))}
        {headings.length > 0 && (
          <NumberField
            label="Heading"
            unit="°"
            values={headings}
            min={-360}
            max={360}
            step={1}
            set={setHeading}
          />
        )}
        {gates.length > 0 && <GateFields gates={gates} />}
      </div>
      {gates.length > 0 ? (
        <GateActions gates={gates} shown={shown} />
      ) : (
        <div class="buttons">
          <button type="button" disabled={first.kind === "start" && !shown.start} onClick={remove}>
            {first.kind === "start" ? "Place automatically" : "Delete"}
          </button>
        </div>
      )}
    </section>
  );
}

function GateFields({ gates }: { gates: Gate[] }): JSX.Element {
  const bound = (name: Exclude<keyof Gate, "position" | "shaping_points">) => ({
    values: gates.map((gate) => gate[name]),
    set: (value: number) => changeSelectedGates(() => ({ [name]: value })),
  });
  const angle = { unit: "°", min: -360, max: 360, step: 1 };
  const length = { unit: "m", step: 0.01 };
  const trackWidth = { label: "track's", set: () => changeSelectedGates(() => ({ w_gate: null })) };
  return (
    <>
      <NumberField label="Pitch" {...angle} {...bound("pitch_deg")} />
      <NumberField label="Roll" {...angle} {...bound("roll_deg")} />
      <NumberField label="Width" {...length} min={0.05} max={50} {...bound("width")} />
      <NumberField label="Height" {...length} min={0.05} max={50} {...bound("height")} />
      <NumberField label="Frame" {...length} min={0} max={10} {...bound("bar_width")} />
      <SizeChoice gates={gates} />
      <NumberField
        label="W_gate"
        {...length}
        min={0.01}
        max={25}
        empty={trackWidth}
        {...bound("w_gate")}
      />
      <NumberField label="Uncertainty" {...length} min={0} max={10} {...bound("uncertainty")} />
    </>
  );
}

function SizeChoice({ gates }: { gates: Gate[] }): JSX.Element {
  const current = SIZES.findIndex(({ width, height }) =>
    gates.every((gate) => gate.width === width && gate.height === height),
  );
  const choose = (index: number) => {
    const size = SIZES[index];
    if (size)
      changeSelectedGates(() => ({
        width: size.width,
        height: size.height,
        bar_width: size.bar_width,
      }));
  };
  return (
    <label>
      Size
      <select value={current} onChange={(event) => choose(Number(event.currentTarget.value))}>
        <option value={-1} disabled>
          Custom
        </option>
        {SIZES.map(({ name }, index) => (
          <option key={name} value={index}>
            {name}
          </option>
        ))}
      </select>
    </label>
  );
}

function GateActions({ gates, shown }: { gates: Gate[]; shown: Track }): JSX.Element {
  return (
    <div class="buttons">
      <button type="button" title="F" onClick={() => changeSelectedGates(flipped)}>
        Flip
      </button>
      <button type="button" title="Ctrl+D" onClick={duplicate}>
        Duplicate
      </button>
      <button type="button" title="Delete" onClick={remove}>
        Delete
      </button>
      <button
        type="button"
        title="["
        disabled={gates[0] === shown.gates[0]}
        onClick={() => reorder(-1)}
      >
        Fly earlier
      </button>
      <button
        type="button"
        title="]"
        disabled={gates.at(-1) === shown.gates.at(-1)}
        onClick={() => reorder(1)}
      >
        Fly later
      </button>
    </div>
  );
}
