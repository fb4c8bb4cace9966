import type { Signal } from "@preact/signals";
import type { JSX } from "preact";
import { angleSnap, gridSnap, selectedObstacles, selection, tool } from "../../design/selection";
import { redo, track, undo, undoHistory } from "../../state/document";
import { dialog } from "../../state/view";

const TOOLS = [
  ["select", "Select", "Select", "V"],
  ["gate", "+ Gate", "Add gate", "G"],
  ["cylinder", "+ Cylinder", "Add cylinder", "C"],
  ["box", "+ Box", "Add box", "B"],
  ["point", "+ Shaping point", "Add shaping point", "P"],
] as const;

export function Toolbar(): JSX.Element {
  const { past, future } = undoHistory.value;
  return (
    <div class="toolbar">
      <div class="segmented" role="group" aria-label="Tool">
        {TOOLS.map(([name, text, label, key]) => (
          <button
            key={name}
            type="button"
            title={`${label} (${key})`}
            aria-label={label}
            aria-pressed={tool.value === name}
            onClick={() => (tool.value = name)}
          >
            {text}
          </button>
        ))}
      </div>
      <div class="segmented">
        <button type="button" title="Ctrl+Z" disabled={!past.length} onClick={undo}>
          Undo
        </button>
        <button type="button" title="Ctrl+Y" disabled={!future.length} onClick={redo}>
          Redo
        </button>
      </div>
      <SnapSelect label="Grid snap" unit=" m" steps={[0.05, 0.1, 0.25, 0.5, 1]} step={gridSnap} />
      <SnapSelect label="Angle snap" unit="°" steps={[1, 5, 15, 45]} step={angleSnap} />
      <button type="button" title="?" onClick={() => (dialog.value = "help")}>
        Help
      </button>
      <p class="hint">{hint()}</p>
    </div>
  );
}

function hint(): string {
  const count = track.value?.gates.length ?? 0;
  if (tool.value === "point") return "Click where the centerline should pass.";
  if (tool.value === "gate")
    return count
      ? "Click to place the next gate. Press Esc when you are done."
      : "Click on the grid to place the first gate.";
  if (tool.value !== "select")
    return `Click on the floor to stand a ${tool.value} there. Press Esc when you are done.`;
  if (selectedObstacles.value.length)
    return "Drag to move, ↕ to raise, a square to resize. Shift-click to select more.";
  if (!count) return "Choose + Gate, or drop a track file here.";
  return selection.value.length
    ? "Drag to move, ↻ to turn, ↕ to raise. Shift-click to select more."
    : "Click a gate or an obstacle to select it. Drag the background to move the camera.";
}

interface SnapProps {
  label: string;
  unit: string;
  steps: number[];
  step: Signal<number>;
}

function SnapSelect({ label, unit, steps, step }: SnapProps): JSX.Element {
  return (
    <select
      aria-label={label}
      title={label}
      value={step.value}
      onChange={(event) => (step.value = Number(event.currentTarget.value))}
    >
      {[0, ...steps].map((size) => (
        <option key={size} value={size}>
          Snap {size ? `${size}${unit}` : "off"}
        </option>
      ))}
    </select>
  );
}
