/**
 * An item is a part of a track that can be selected: a gate, a shaping point or the start.
 * `defaultStart` is where the server puts the start of a track that does not set one.
 */
import type { Point, Track } from "../api/types";
import { updateGates } from "./edits";
import { translate, wrapDegrees } from "./geometry";

export type TrackItem =
  | { kind: "gate"; gate: number }
  | { kind: "point"; gate: number; point: number }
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
  const gate = track.gates[item.gate];
  return item.kind === "gate" ? gate?.position : gate?.shaping_points?.[item.point];
}

/** Returns the item's heading in degrees. A shaping point has none. */
export function headingOf(track: Track, item: TrackItem, defaultStart?: Point): number | undefined {
  if (item.kind === "point") return undefined;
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
  const movePose = ({ position, yaw_deg }: ItemPose): ItemPose => ({
    position: movePoint(position),
    yaw_deg: rotationDeg(yaw_deg) ? wrapDegrees(yaw_deg + rotationDeg(yaw_deg)) : yaw_deg,
  });
  return items.reduce((result, item) => {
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
  }, track);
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
  return { ...track, start: includesItem(items, { kind: "start" }) ? null : track.start, gates };
}
