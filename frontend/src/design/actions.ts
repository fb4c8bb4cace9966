/** What the designer's buttons, keys and clicks do. */
import { batch } from "@preact/signals";
import type { Gate, Point, Track } from "../api/types";
import { addToLibrary, edit, openCount, track } from "../state/document";
import { selectedDrone } from "../state/drones";
import { notice } from "../state/alerts";
import { scene } from "../state/setup";
import { mode } from "../state/view";
import {
  updateGates,
  emptyTrack,
  headingAlongRoute,
  MAX_GATES,
  MAX_SHAPING_POINTS,
  reordering,
  shifted,
  tidy,
  wrapDegrees,
} from "./edits";
import {
  angleSnap,
  gridSnap,
  isSelected,
  transformItems,
  select,
  selectedGates,
  selectGates,
  selection,
  snapped,
  tool,
} from "./selection";

/** Gates that were placed by a click and never touched since. They keep aiming along the route. */
let selfAiming = new WeakSet<Gate>();
openCount.subscribe(() => (selfAiming = new WeakSet()));

export function newTrack(): void {
  batch(() => {
    addToLibrary(emptyTrack());
    mode.value = "design";
    tool.value = "gate";
  });
}

/** A new gate follows the selected one, or else the last, and takes its size and height. */
export function nextGate(): { index: number; like: Gate } {
  const gates = track.value?.gates ?? [];
  const index =
    (selectedGates.value.length ? Math.max(...selectedGates.value) : gates.length - 1) + 1;
  const radius = selectedDrone.value?.drone.radius ?? 0.2;
  const usual = tidy(snapped(7.5 * radius, 0.05));
  const {
    width = usual,
    height = usual,
    bar_width = tidy(1.375 * radius),
    position,
  } = gates[index - 1] ?? {};
  const level = { yaw_deg: 0, pitch_deg: 0, roll_deg: 0, uncertainty: 0, shaping_points: [] };
  return {
    index,
    like: { position: position ?? [0, 0, usual], width, height, bar_width, ...level },
  };
}

export function addGate([x, y]: Point): void {
  if (!hasRoomFor(1)) return;
  const { index, like } = nextGate();
  const place: Point = [snapped(x, gridSnap.value), snapped(y, gridSnap.value), like.position[2]];
  const added = { ...like, position: shifted(place, [0, 0, 0]) };
  selfAiming.add(added);
  edit((before) => aimed({ ...before, gates: before.gates.toSpliced(index, 0, added) }));
  selectGates([index]);
}

/** For the keyboard: a few gate sizes on from the last. */
export function addGateAhead(): void {
  const { index, like } = nextGate();
  const heading = ((track.value?.gates[index - 1]?.yaw_deg ?? 0) * Math.PI) / 180;
  const reach = index ? 4 * like.width : 0;
  addGate(shifted(like.position, [reach * Math.cos(heading), reach * Math.sin(heading), 0]));
}

function aimed(shown: Track): Track {
  const gates = shown.gates.map((gate, index) => {
    if (!selfAiming.has(gate)) return gate;
    const yaw_deg = wrapDegrees(snapped(headingAlongRoute(shown, index), angleSnap.value || 1));
    const turned = { ...gate, yaw_deg };
    selfAiming.add(turned);
    return turned;
  });
  return { ...shown, gates };
}

/** Adds a shaping point to the leg that passes nearest, in plan, and at that leg's height. */
export function addShapingPoint([x, y]: Point): void {
  const shown = track.value;
  const legs = scene.value?.tunnel.slice(1, shown?.closed ? undefined : -1) ?? [];
  const places = legs.flatMap((sections, gate) =>
    sections.map(([a, , c], along) => {
      const middle = (axis: 0 | 1 | 2) => (a[axis] + c[axis]) / 2;
      return { gate, along, x: middle(0), y: middle(1), z: middle(2) };
    }),
  );
  const nearest = (among: typeof places, toX: number, toY: number) =>
    among.reduce((a, b) =>
      Math.hypot(a.x - toX, a.y - toY) <= Math.hypot(b.x - toX, b.y - toY) ? a : b,
    );
  if (!shown || !places.length) return;
  const { gate, along, z } = nearest(places, x, y);
  const points = shown.gates[gate]?.shaping_points ?? [];
  if (points.length >= MAX_SHAPING_POINTS) {
    notice.value = `A leg can have ${MAX_SHAPING_POINTS} shaping points at most.`;
    return;
  }
  const onLeg = places.filter((place) => place.gate === gate);
  const point = points.filter((other) => nearest(onLeg, other[0], other[1]).along < along).length;
  const added = shifted(
    [snapped(x, gridSnap.value), snapped(y, gridSnap.value), snapped(z, 0.05)],
    [0, 0, 0],
  );
  edit((before) =>
    updateGates(before, [gate], () => ({ shaping_points: points.toSpliced(point, 0, added) })),
  );
  select([{ kind: "point", gate, point }]);
  tool.value = "select";
}

export function changeSelectedGates(change: (gate: Gate) => Partial<Gate>): void {
  edit((before) => updateGates(before, selectedGates.value, change));
}

/** In steps of the snap. */
export function nudgeSelection(x: number, y: number, z: number, turns = 0): void {
  const [step, degrees] = [gridSnap.value || 0.05, angleSnap.value || 1];
  edit((before) =>
    transformItems(
      before,
      selection.value,
      () => [x * step, y * step, z * step],
      () => turns * degrees,
    ),
  );
}

export function duplicateSelection(): void {
  const chosen = selectedGates.value.toSorted((a, b) => a - b);
  if (!chosen.length || !hasRoomFor(chosen.length)) return;
  const after = Math.max(...chosen) + 1;
  edit((before) => {
    const originals = before.gates.filter((_, index) => chosen.includes(index));
    const aside = 2 * Math.max(...originals.map((gate) => gate.width));
    const copies = originals.map((gate) => ({
      ...gate,
      position: shifted(gate.position, [aside, aside, 0]),
      shaping_points: [],
    }));
    return { ...before, gates: before.gates.toSpliced(after, 0, ...copies) };
  });
  selectGates(chosen.map((_, offset) => after + offset));
}

/** Removing the start goes back to the derived one. */
export function deleteSelection(): void {
  edit((before) => ({
    ...before,
    start: isSelected({ kind: "start" }) ? null : before.start,
    gates: before.gates
      .map((it, gate) => ({
        ...it,
        shaping_points: it.shaping_points?.filter(
          (_, point) => !isSelected({ kind: "point", gate, point }),
        ),
      }))
      .filter((_, gate) => !isSelected({ kind: "gate", gate })),
  }));
  select([]);
}

export function reorderSelection(step: 1 | -1): void {
  const chosen = selectedGates.value;
  const order = reordering(track.value?.gates.length ?? 0, chosen, step);
  edit((before) => ({ ...before, gates: order.flatMap((index) => before.gates[index] ?? []) }));
  selectGates(chosen.map((index) => order.indexOf(index)));
}

function hasRoomFor(count: number): boolean {
  const fits = (track.value?.gates.length ?? 0) + count <= MAX_GATES;
  if (!fits) notice.value = `A track can have ${MAX_GATES} gates at most.`;
  return fits;
}
