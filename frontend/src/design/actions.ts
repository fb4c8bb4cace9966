/** The designer's actions apply edits to the open track, for its buttons, keys and clicks. */
import { batch } from "@preact/signals";
import type { Gate, Point, Track } from "../api/types";
import { notice } from "../state/alerts";
import { addToLibrary, edit, openCount, track } from "../state/document";
import { selectedDrone } from "../state/drones";
import { scene } from "../state/setup";
import { mode } from "../state/view";
import {
  duplicateGates,
  emptyTrack,
  gateTemplate,
  headingAlongRoute,
  locateShapingPoint,
  MAX_GATES,
  MAX_SHAPING_POINTS,
  reorderPermutation,
  updateGates,
} from "./edits";
import { clampPoint, snap, translate, wrapDegrees } from "./geometry";
import { deleteItems, type Transform, transformItems } from "./items";
import {
  angleSnap,
  defaultStart,
  gridSnap,
  select,
  selectedGates,
  selectGates,
  selection,
  tool,
} from "./selection";

/** A gate that was placed by a click follows the route's heading until it is edited. */
let autoOriented = new WeakSet<Gate>();
openCount.subscribe(() => (autoOriented = new WeakSet()));

export function newTrack(): void {
  batch(() => {
    addToLibrary(emptyTrack());
    mode.value = "design";
    tool.value = "gate";
  });
}

/** A new gate goes after the selected gate, or else the last, and takes its size and height. */
export function nextGate(): { index: number; template: Gate } {
  const gates = track.value?.gates ?? [];
  const index = selectedGates.value.length ? Math.max(...selectedGates.value) + 1 : gates.length;
  const radius = selectedDrone.value?.drone.radius ?? 0.2;
  return { index, template: gateTemplate(gates[index - 1], radius) };
}

export function addGate([x, y]: Point): void {
  if (!hasRoomFor(1)) return;
  const { index, template } = nextGate();
  const step = gridSnap.value;
  const position = clampPoint([snap(x, step), snap(y, step), template.position[2]]);
  const added = { ...template, position };
  autoOriented.add(added);
  edit((before) => orientNewGates({ ...before, gates: before.gates.toSpliced(index, 0, added) }));
  selectGates([index]);
}

/** Adds a gate four gate widths ahead of the previous one, for use from the keyboard. */
export function addGateAhead(): void {
  const { index, template } = nextGate();
  const heading = ((track.value?.gates[index - 1]?.yaw_deg ?? 0) * Math.PI) / 180;
  const distance = index ? 4 * template.width : 0;
  const offset: Point = [distance * Math.cos(heading), distance * Math.sin(heading), 0];
  addGate(translate(template.position, offset));
}

function orientNewGates(edited: Track): Track {
  const gates = edited.gates.map((gate, index) => {
    if (!autoOriented.has(gate)) return gate;
    const yaw_deg = wrapDegrees(snap(headingAlongRoute(edited, index), angleSnap.value || 1));
    const oriented = { ...gate, yaw_deg };
    autoOriented.add(oriented);
    return oriented;
  });
  return { ...edited, gates };
}

/** Adds a shaping point to the nearest leg, at that leg's height. */
export function addShapingPoint(clicked: Point): void {
  const location =
    track.value && locateShapingPoint(track.value, scene.value?.tunnel ?? [], clicked);
  if (!location) return;
  const { gate, point, height } = location;
  const points = track.value?.gates[gate]?.shaping_points ?? [];
  if (points.length >= MAX_SHAPING_POINTS) {
    notice.value = `A leg can have ${MAX_SHAPING_POINTS} shaping points at most.`;
    return;
  }
  const step = gridSnap.value;
  const added = clampPoint([snap(clicked[0], step), snap(clicked[1], step), snap(height, 0.05)]);
  edit((before) =>
    updateGates(before, [gate], () => ({ shaping_points: points.toSpliced(point, 0, added) })),
  );
  select([{ kind: "point", gate, point }]);
  tool.value = "select";
}

export function changeSelectedGates(change: (gate: Gate) => Partial<Gate>): void {
  edit((before) => updateGates(before, selectedGates.value, change));
}

/** Moves and turns the selection by whole snap steps. */
export function nudgeSelection(x: number, y: number, z: number, turns = 0): void {
  const [step, stepDeg] = [gridSnap.value || 0.05, angleSnap.value || 1];
  const transform: Transform = {
    offset: () => [x * step, y * step, z * step],
    rotationDeg: () => turns * stepDeg,
  };
  edit((before) => transformItems(before, selection.value, transform, defaultStart.value));
}

export function duplicateSelection(): void {
  const indices = selectedGates.value;
  if (!indices.length || !hasRoomFor(indices.length)) return;
  edit((before) => duplicateGates(before, indices));
  selectGates(indices.map((_, copy) => Math.max(...indices) + 1 + copy));
}

export function deleteSelection(): void {
  edit((before) => deleteItems(before, selection.value));
  select([]);
}

export function reorderSelection(step: 1 | -1): void {
  const indices = selectedGates.value;
  const order = reorderPermutation(track.value?.gates.length ?? 0, indices, step);
  edit((before) => ({ ...before, gates: order.flatMap((index) => before.gates[index] ?? []) }));
  selectGates(indices.map((index) => order.indexOf(index)));
}

function hasRoomFor(count: number): boolean {
  const fits = (track.value?.gates.length ?? 0) + count <= MAX_GATES;
  if (!fits) notice.value = `A track can have ${MAX_GATES} gates at most.`;
  return fits;
}
