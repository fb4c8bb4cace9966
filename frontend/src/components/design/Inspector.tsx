import type { JSX } from "preact";
import type { Gate, Point, Track } from "../../api/types";
import {
  changeSelectedGates,
  deleteSelection,
  duplicateSelection,
  reorderSelection,
} from "../../design/actions";
import { flipGate } from "../../design/edits";
import {
  headingOf,
  itemKey,
  itemName,
  obstacleOf,
  positionOf,
  type Transform,
  transformItems,
} from "../../design/items";
import { defaultStart, selectedGates, selection } from "../../design/selection";
import { edit, track } from "../../state/document";
import { NumberField } from "../common/NumberField";
import { ObstacleFields } from "./ObstacleFields";

const GATE_PRESETS = [
  { name: "Split-S", width: 1.5, height: 1.5, bar_width: 0.275 },
  { name: "Wide", width: 2, height: 1.5, bar_width: 0.275 },
  { name: "5 × 5 ft", width: 1.524, height: 1.524, bar_width: 0.305 },
  { name: "7 × 6 ft", width: 2.134, height: 1.829, bar_width: 0.305 },
  { name: "Tight", width: 1, height: 1, bar_width: 0.15 },
  { name: "Crazyflie", width: 0.4, height: 0.4, bar_width: 0.16 },
];

/** Shows number fields for the selected items. */
export function Inspector(): JSX.Element | null {
  const [currentTrack, items] = [track.value, selection.value];
  const [first] = items;
  if (!currentTrack || !first) return null;
  const gates = currentTrack.gates.filter((_, index) => selectedGates.value.includes(index));
  const obstacles = items.flatMap((item) => obstacleOf(currentTrack, item) ?? []);
  const headings = items.flatMap((item) => headingOf(currentTrack, item, defaultStart.value) ?? []);
  const apply = (transform: Transform) =>
    edit((before) => transformItems(before, items, transform, defaultStart.value));
  const setAxis = (axis: number, value: number) =>
    apply({
      offset: (position) =>
        position.map((current, other) => (other === axis ? value - current : 0)) as Point,
    });
  const setHeading = (value: number) => apply({ rotationDeg: (current) => value - current });

  return (
    <section aria-label="Selection" key={items.map(itemKey).join()}>
      <h2>
        {items.length > 1 ? `${items.length} selected` : itemName(first)}
        {items.length === 1 && obstacles[0] && (
          <small>A {obstacles[0].shape}; x, y, z is its centre</small>
        )}
      </h2>
      <div class="fields three">
        {["x", "y", "z"].map((name, axis) => (
          <NumberField
            key={name}
            label={name}
            unit="m"
            values={items.map((item) => positionOf(currentTrack, item, defaultStart.value)?.[axis])}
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
        {gates.length > 0 && !obstacles.length && <GateFields gates={gates} />}
        {obstacles.length > 0 && !gates.length && <ObstacleFields obstacles={obstacles} />}
      </div>
      {gates.length > 0 ? (
        <GateActions gates={gates} currentTrack={currentTrack} />
      ) : (
        <div class="buttons">
          {obstacles.length > 0 && <DuplicateButton />}
          <button
            type="button"
            disabled={first.kind === "start" && !currentTrack.start}
            onClick={deleteSelection}
          >
            {first.kind === "start" ? "Place automatically" : "Delete"}
          </button>
        </div>
      )}
    </section>
  );
}

function GateFields({ gates }: { gates: Gate[] }): JSX.Element {
  const bindField = (name: Exclude<keyof Gate, "position" | "shaping_points">) => ({
    values: gates.map((gate) => gate[name]),
    set: (value: number) => changeSelectedGates(() => ({ [name]: value })),
  });
  const angle = { unit: "°", min: -360, max: 360, step: 1 };
  const length = { unit: "m", step: 0.01 };
  const trackWidth = { label: "track's", set: () => changeSelectedGates(() => ({ w_gate: null })) };
  return (
    <>
      <NumberField label="Pitch" {...angle} {...bindField("pitch_deg")} />
      <NumberField label="Roll" {...angle} {...bindField("roll_deg")} />
      <NumberField label="Width" {...length} min={0.05} max={50} {...bindField("width")} />
      <NumberField label="Height" {...length} min={0.05} max={50} {...bindField("height")} />
      <NumberField label="Frame" {...length} min={0} max={10} {...bindField("bar_width")} />
      <SizeChoice gates={gates} />
      <NumberField
        label="W_gate"
        {...length}
        min={0.01}
        max={25}
        empty={trackWidth}
        {...bindField("w_gate")}
      />
      <NumberField label="Uncertainty" {...length} min={0} max={10} {...bindField("uncertainty")} />
    </>
  );
}

function SizeChoice({ gates }: { gates: Gate[] }): JSX.Element {
  const current = GATE_PRESETS.findIndex(({ width, height }) =>
    gates.every((gate) => gate.width === width && gate.height === height),
  );
  const select = (index: number) => {
    const size = GATE_PRESETS[index];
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
      <select value={current} onChange={(event) => select(Number(event.currentTarget.value))}>
        <option value={-1} disabled>
          Custom
        </option>
        {GATE_PRESETS.map(({ name }, index) => (
          <option key={name} value={index}>
            {name}
          </option>
        ))}
      </select>
    </label>
  );
}

function DuplicateButton(): JSX.Element {
  return (
    <button type="button" title="Ctrl+D" onClick={duplicateSelection}>
      Duplicate
    </button>
  );
}

function GateActions({ gates, currentTrack }: { gates: Gate[]; currentTrack: Track }): JSX.Element {
  return (
    <div class="buttons">
      <button type="button" title="F" onClick={() => changeSelectedGates(flipGate)}>
        Flip
      </button>
      <DuplicateButton />
      <button type="button" title="Delete" onClick={deleteSelection}>
        Delete
      </button>
      <button
        type="button"
        title="["
        disabled={gates[0] === currentTrack.gates[0]}
        onClick={() => reorderSelection(-1)}
      >
        Fly earlier
      </button>
      <button
        type="button"
        title="]"
        disabled={gates.at(-1) === currentTrack.gates.at(-1)}
        onClick={() => reorderSelection(1)}
      >
        Fly later
      </button>
    </div>
  );
}
