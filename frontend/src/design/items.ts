/**
 * An item is a part of a track that can be selected: a gate, a shaping point, an obstacle or the
 * start. `defaultStart` is where the server puts the start of a track that does not set one.
 */
import type { Obstacle, Point, Track } from "../api/types";
import { updateGates } from "./edits";
import { translate, wrapDegrees } from "./geometry";
import { moveObstacle, updateObstacles, withObstacles, yawDegOf } from "./obstacles";

export type TrackItem =
  | { kind: "gate"; gate: number }
  | { kind: "point"; gate: number; point: number }
  | { kind: "obstacle"; obstacle: number }
  | { kind: "start" };

interface ItemPose {
  position: Point;
  yaw_deg: number;
}

/** Each function is given an item's current position or heading, and returns the change to it. */
export interface Transform {
  offset?: (position: Point) => Point;
  rotationDeg?: (headingDeg: number) => number;
}

export function itemKey(item: TrackItem): string {
  return Object.values(item).join(".");
}

export function itemName(item: TrackItem): string {
  if (item.kind === "start") return "Start";
  if (item.kind === "obstacle") return `Obstacle ${item.obstacle + 1}`;
  return item.kind === "gate"
    ? `Gate ${item.gate + 1}`
    : `Shaping point ${item.point + 1} after gate ${item.gate + 1}`;
}

/** Lists the gates and shaping points in flight order, and then the start. */
export function listItems(track: Track): TrackItem[] {
  const route = track.gates.flatMap(({ shaping_points = [] }, gate): TrackItem[] => [
    { kind: "gate", gate },
    ...shaping_points.map((_, point): TrackItem => ({ kind: "point", gate, point })),
  ]);
  return [...route, { kind: "start" }];
}

export function gateItems(indices: Iterable<number>): TrackItem[] {
  return Array.from(indices, (gate) => ({ kind: "gate", gate }));
}

export function obstacleItems(indices: Iterable<number>): TrackItem[] {
  return Array.from(indices, (obstacle) => ({ kind: "obstacle", obstacle }));
}

export function obstacleIndices(items: TrackItem[]): number[] {
  return items.flatMap((item) => (item.kind === "obstacle" ? [item.obstacle] : []));
}

export function obstacleOf(track: Track, item: TrackItem): Obstacle | undefined {
  return item.kind === "obstacle" ? track.obstacles?.[item.obstacle] : undefined;
}

export function includesItem(items: TrackItem[], item: TrackItem): boolean {
  return items.some((other) => itemKey(other) === itemKey(item));
}

export function toggleItem(items: TrackItem[], item: TrackItem): TrackItem[] {
  const others = items.filter((other) => itemKey(other) !== itemKey(item));
  return includesItem(items, item) ? others : [...others, item];
}

function startPose(track: Track, defaultStart?: Point): ItemPose | undefined {
  if (track.start) return { yaw_deg: 0, ...track.start };
  const [first] = track.gates;
  return defaultStart && first && { position: defaultStart, yaw_deg: first.yaw_deg };
}

/** Returns the item's position, or undefined if the track has no such item. */
export function positionOf(track: Track, item: TrackItem, defaultStart?: Point): Point | undefined {
  if (item.kind === "start") return startPose(track, defaultStart)?.position;
  if (item.kind === "obstacle") return obstacleOf(track, item)?.position;
  const gate = track.gates[item.gate];
  return item.kind === "gate" ? gate?.position : gate?.shaping_points?.[item.point];
}

/** Returns the item's heading in degrees. A shaping point and a cylinder have none. */
export function headingOf(track: Track, item: TrackItem, defaultStart?: Point): number | undefined {
  if (item.kind === "point") return undefined;
  if (item.kind === "obstacle") {
    const obstacle = obstacleOf(track, item);
    return obstacle?.shape === "box" ? yawDegOf(obstacle) : undefined;
  }
  return (item.kind === "start" ? startPose(track, defaultStart) : track.gates[item.gate])?.yaw_deg;
}

/** Moves each item, and turns it about its own vertical axis. */
export function transformItems(
  track: Track,
  items: TrackItem[],
  { offset = () => [0, 0, 0], rotationDeg = () => 0 }: Transform,
  defaultStart?: Point,
): Track {
  const movePoint = (position: Point) => translate(position, offset(position));
  const turn = (yawDeg: number) =>
    rotationDeg(yawDeg) ? wrapDegrees(yawDeg + rotationDeg(yawDeg)) : yawDeg;
  const movePose = ({ position, yaw_deg }: ItemPose): ItemPose => ({
    position: movePoint(position),
    yaw_deg: turn(yaw_deg),
  });
  const obstaclesMoved = updateObstacles(track, obstacleIndices(items), (obstacle) => {
    const moved = moveObstacle(obstacle, offset(obstacle.position));
    return moved.shape === "box" ? { ...moved, yaw_deg: turn(yawDegOf(moved)) } : moved;
  });
  return items.reduce((result, item) => {
    if (item.kind === "obstacle") return result;
    if (item.kind === "start") {
      const start = startPose(result, defaultStart);
      return start ? { ...result, start: movePose(start) } : result;
    }
    if (item.kind === "gate") return updateGates(result, [item.gate], movePose);
    return updateGates(result, [item.gate], (gate) => ({
      shaping_points: gate.shaping_points?.map((point, index) =>
        index === item.point ? movePoint(point) : point,
      ),
    }));
  }, obstaclesMoved);
}

/** Deletes the items. Deleting the start returns it to its default. */
export function deleteItems(track: Track, items: TrackItem[]): Track {
  const gates = track.gates
    .map((original, gate) => ({
      ...original,
      shaping_points: original.shaping_points?.filter(
        (_, point) => !includesItem(items, { kind: "point", gate, point }),
      ),
    }))
    .filter((_, gate) => !includesItem(items, { kind: "gate", gate }));
  const start = includesItem(items, { kind: "start" }) ? null : track.start;
  const deleted = new Set(obstacleIndices(items));
  const obstacles = (track.obstacles ?? []).filter((_, index) => !deleted.has(index));
  return withObstacles({ ...track, start, gates }, obstacles);
}
