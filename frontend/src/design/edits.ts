/** The designer's edits, as pure functions of a track. */
import type { Gate, Point, Scene, Track } from "../api/types";
import { roundToThousandths, snap, translate, wrapDegrees } from "./geometry";
import { extentsOf, moveObstacle, withObstacles, yawDegOf } from "./obstacles";

export const MAX_GATES = 200;
export const MAX_SHAPING_POINTS = 8;
const DEFAULT_OPENING_IN_RADII = 7.5;
const DEFAULT_BAR_IN_RADII = 1.375;
/** A copy of an obstacle stands this far from the original, in metres. */
const COPY_GAP = 0.5;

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

/** Returns a level gate with the size and position of `previous`, or else sized for the drone. */
export function gateTemplate(previous: Gate | undefined, droneRadius: number): Gate {
  const opening = roundToThousandths(snap(DEFAULT_OPENING_IN_RADII * droneRadius, 0.05));
  return {
    position: previous?.position ?? [0, 0, opening],
    width: previous?.width ?? opening,
    height: previous?.height ?? opening,
    bar_width: previous?.bar_width ?? roundToThousandths(DEFAULT_BAR_IN_RADII * droneRadius),
    yaw_deg: 0,
    pitch_deg: 0,
    roll_deg: 0,
    uncertainty: 0,
    shaping_points: [],
  };
}

export function updateGates(
  track: Track,
  indices: number[],
  change: (gate: Gate) => Partial<Gate>,
): Track {
  const gates = track.gates.map((gate, index) =>
    indices.includes(index) ? { ...gate, ...change(gate) } : gate,
  );
  return { ...track, gates };
}

/**
 * Inserts copies of the gates after the last of them, and appends copies of the obstacles. All move
 * by the same distance in x and y: two gate widths, or just past the widest obstacle.
 */
export function duplicateItems(
  track: Track,
  gateIndices: number[],
  obstacleIndices: number[],
): Track {
  const gates = track.gates.filter((_, index) => gateIndices.includes(index));
  const obstacles = obstacleIndices.flatMap((index) => track.obstacles?.[index] ?? []);
  const distance = Math.max(
    ...gates.map((gate) => 2 * gate.width),
    ...obstacles.map((obstacle) => Math.max(...extentsOf(obstacle).slice(0, 2)) + COPY_GAP),
  );
  const offset: Point = [distance, distance, 0];
  const gateCopies = gates.map((gate) => ({
    ...gate,
    position: translate(gate.position, offset),
    shaping_points: [],
  }));
  return withObstacles(
    { ...track, gates: track.gates.toSpliced(Math.max(...gateIndices) + 1, 0, ...gateCopies) },
    [...(track.obstacles ?? []), ...obstacles.map((obstacle) => moveObstacle(obstacle, offset))],
  );
}

/** Returns the same physical frame, flown in the opposite direction. */
export function flipGate(gate: Gate): Gate {
  return {
    ...gate,
    yaw_deg: wrapDegrees(gate.yaw_deg + 180),
    pitch_deg: roundToThousandths(-(gate.pitch_deg ?? 0)),
    roll_deg: roundToThousandths(-(gate.roll_deg ?? 0)),
  };
}

/**
 * Reverses the direction of flight. A closed track keeps its first gate. The start returns to its
 * default, because the old one faces the wrong way.
 */
export function reverseTrack(track: Track): Track {
  const gates = track.gates.map((gate, index) => {
    const previous = index > 0 || track.closed ? track.gates.at(index - 1) : undefined;
    return { ...flipGate(gate), shaping_points: previous?.shaping_points?.toReversed() ?? [] };
  });
  const reordered = track.closed
    ? [...gates.slice(0, 1), ...gates.slice(1).reverse()]
    : gates.reverse();
  return { ...track, start: null, gates: reordered };
}

/** Reflects the track in y, about the centre of the arena, or else of the gates. */
export function mirrorTrack(track: Track): Track {
  const ys = track.arena?.y ?? track.gates.map((gate) => gate.position[1]);
  if (!ys.length) return track;
  const twiceCentre = Math.min(...ys) + Math.max(...ys);
  const mirror = (point: Point) => translate(point, [0, twiceCentre - 2 * point[1], 0]);
  const gates = track.gates.map((gate) => ({
    ...gate,
    position: mirror(gate.position),
    yaw_deg: wrapDegrees(-gate.yaw_deg),
    roll_deg: roundToThousandths(-(gate.roll_deg ?? 0)),
    shaping_points: (gate.shaping_points ?? []).map(mirror),
  }));
  const start = track.start && {
    position: mirror(track.start.position),
    yaw_deg: wrapDegrees(-(track.start.yaw_deg ?? 0)),
  };
  const obstacles = (track.obstacles ?? []).map((obstacle) => {
    const moved = moveObstacle(obstacle, [0, twiceCentre - 2 * obstacle.position[1], 0]);
    return moved.shape === "box" ? { ...moved, yaw_deg: wrapDegrees(-yawDegOf(moved)) } : moved;
  });
  return withObstacles({ ...track, start, gates }, obstacles);
}

/**
 * Returns the permutation that moves the gates at `indices` one place earlier or later. It is the
 * identity if one of them is already at that end.
 */
export function reorderPermutation(count: number, indices: number[], step: 1 | -1): number[] {
  const order = [...Array(count).keys()];
  if (indices.some((index) => index + step < 0 || index + step >= count)) return order;
  for (const index of indices.toSorted((a, b) => step * (b - a))) {
    order.splice(index + step, 0, ...order.splice(index, 1));
  }
  return order;
}

/** Returns the heading in degrees that bisects the directions into and out of a gate. */
export function headingAlongRoute({ gates, closed }: Track, index: number): number {
  const gateAt = (other: number) => gates[closed ? (other + gates.length) % gates.length : other];
  const direction = (from?: Gate, to?: Gate): [number, number] => {
    if (!from || !to) return [0, 0];
    const [x, y] = [to.position[0] - from.position[0], to.position[1] - from.position[1]];
    const length = Math.hypot(x, y) || 1;
    return [x / length, y / length];
  };
  const [inX, inY] = direction(gateAt(index - 1), gateAt(index));
  const [outX, outY] = direction(gateAt(index), gateAt(index + 1));
  // At a U-turn the two directions cancel, and the gate faces left of the incoming one.
  const uTurn = Math.hypot(inX + outX, inY + outY) < 1e-6;
  const radians = uTurn ? Math.atan2(inX, -inY || 0) : Math.atan2(inY + outY, inX + outX);
  return (radians * 180) / Math.PI;
}

/**
 * Finds where a shaping point at (x, y) belongs: the gate whose outgoing leg passes nearest in the
 * horizontal plane, the index among that leg's shaping points, and the leg's height there.
 */
export function locateShapingPoint(
  track: Track,
  tunnel: Scene["tunnel"],
  [x, y]: Point,
): { gate: number; point: number; height: number } | undefined {
  // The first leg is the approach to gate 1, and an open track's last leg is the run-out.
  const legs = tunnel.slice(1, track.closed ? undefined : -1);
  const centres = legs.flatMap((sections, gate) =>
    sections.map(([corner, , opposite], section) => {
      const middle = (axis: 0 | 1 | 2) => (corner[axis] + opposite[axis]) / 2;
      return { gate, section, x: middle(0), y: middle(1), z: middle(2) };
    }),
  );
  if (!centres.length) return undefined;
  const nearest = (candidates: typeof centres, toX: number, toY: number) =>
    candidates.reduce((a, b) =>
      Math.hypot(a.x - toX, a.y - toY) <= Math.hypot(b.x - toX, b.y - toY) ? a : b,
    );
  const target = nearest(centres, x, y);
  const leg = centres.filter(({ gate }) => gate === target.gate);
  const earlier = (track.gates[target.gate]?.shaping_points ?? []).filter(
    (other) => nearest(leg, other[0], other[1]).section < target.section,
  );
  return { gate: target.gate, point: earlier.length, height: target.z };
}
