/** Edits, as pure functions from a track to a track. */
import type { Gate, Point, Track } from "../api/types";

export const MAX_GATES = 200;
export const MAX_SHAPING_POINTS = 8;
const FARTHEST = 1000;

export function emptyTrack(): Track {
  return {
    format: "gaterun-track",
    version: 1,
    name: "New track",
    description: "",
    closed: true,
    tunnel: {},
    gates: [],
  };
}

/** Without the dust that sums of decimals gather. */
export function tidy(value: number): number {
  return Math.round(value * 1000) / 1000 + 0;
}

export function wrapDegrees(degrees: number): number {
  return tidy(degrees - 360 * Math.ceil((degrees - 180) / 360));
}

export function shifted(point: Point, by: Point): Point {
  const along = (axis: 0 | 1 | 2, least: number) =>
    tidy(Math.min(Math.max(point[axis] + by[axis], least), FARTHEST));
  return [along(0, -FARTHEST), along(1, -FARTHEST), along(2, 0)];
}

export function updateGates(
  track: Track,
  which: number[],
  change: (gate: Gate) => Partial<Gate>,
): Track {
  const gates = track.gates.map((gate, index) =>
    which.includes(index) ? { ...gate, ...change(gate) } : gate,
  );
  return { ...track, gates };
}

/** The same frame, flown the other way. */
export function flipGate(gate: Gate): Gate {
  const [pitch_deg, roll_deg] = [tidy(-(gate.pitch_deg ?? 0)), tidy(-(gate.roll_deg ?? 0))];
  return { ...gate, yaw_deg: wrapDegrees(gate.yaw_deg + 180), pitch_deg, roll_deg };
}

/** A closed track keeps its first gate. The start is derived anew, as the old one faces away. */
export function reverseTrack(track: Track): Track {
  const gates = track.gates.map((gate, index) => {
    const before = index > 0 || track.closed ? track.gates.at(index - 1) : undefined;
    return { ...flipGate(gate), shaping_points: before?.shaping_points?.toReversed() ?? [] };
  });
  const order = track.closed
    ? [...gates.slice(0, 1), ...gates.slice(1).reverse()]
    : gates.reverse();
  return { ...track, start: null, gates: order };
}

/** Left for right, about the middle of the arena, or else of the gates. */
export function mirrorTrack(track: Track): Track {
  const across = track.arena?.y ?? track.gates.map((gate) => gate.position[1]);
  if (!across.length) return track;
  const twiceMiddle = Math.min(...across) + Math.max(...across);
  const mirror = (point: Point) => shifted(point, [0, twiceMiddle - 2 * point[1], 0]);
  const gates = track.gates.map((gate) => ({
    ...gate,
    position: mirror(gate.position),
    yaw_deg: wrapDegrees(-gate.yaw_deg),
    roll_deg: tidy(-(gate.roll_deg ?? 0)),
    shaping_points: (gate.shaping_points ?? []).map(mirror),
  }));
  const start = track.start && {
    position: mirror(track.start.position),
    yaw_deg: wrapDegrees(-(track.start.yaw_deg ?? 0)),
  };
  return { ...track, start, gates };
}

/** The new order of the gates' indices when the chosen ones move one place. */
export function reordering(count: number, which: number[], step: 1 | -1): number[] {
  const order = [...Array(count).keys()];
  if (which.some((index) => index + step < 0 || index + step >= count)) return order;
  for (const index of which.toSorted((a, b) => step * (b - a))) {
    order.splice(index + step, 0, ...order.splice(index, 1));
  }
  return order;
}

/** The heading that carries the route through a gate: halfway between the ways in and out. */
export function headingAlongRoute(track: Track, index: number): number {
  const at = (place: number) =>
    track.gates[track.closed ? (place + track.gates.length) % track.gates.length : place];
  const way = (from?: Gate, to?: Gate): [number, number] => {
    if (!from || !to) return [0, 0];
    const [x, y] = [to.position[0] - from.position[0], to.position[1] - from.position[1]];
    return [x / (Math.hypot(x, y) || 1), y / (Math.hypot(x, y) || 1)];
  };
  const [[inX, inY], [outX, outY]] = [way(at(index - 1), at(index)), way(at(index), at(index + 1))];
  // Where the route doubles back the two cancel, and the gate stands across the turn.
  const doublesBack = Math.hypot(inX + outX, inY + outY) < 1e-6;
  const radians = doublesBack ? Math.atan2(inX, -inY || 0) : Math.atan2(inY + outY, inX + outX);
  return (radians * 180) / Math.PI;
}
