/** What can be picked up in the scene, and what is picked. */
import { computed, signal } from "@preact/signals";
import type { Point, Track } from "../api/types";
import { openCount, track } from "../state/document";
import { scene } from "../state/setup";
import { updateGates, shifted, wrapDegrees } from "./edits";

export type TrackItem =
  | { kind: "gate"; gate: number }
  | { kind: "point"; gate: number; point: number }
  | { kind: "start" };

export const tool = signal<"select" | "gate" | "point">("select");
/** Metres and degrees; 0 is off. */
export const gridSnap = signal(0.25);
export const angleSnap = signal(5);

const picked = signal<TrackItem[]>([]);
openCount.subscribe(() => (picked.value = []));

/** Without what an undo has taken away. */
export const selection = computed(() =>
  picked.value.filter((item) => track.value && positionOf(track.value, item)),
);
export const selectedGates = computed(() =>
  selection.value.flatMap((item) => (item.kind === "gate" ? [item.gate] : [])),
);

export function itemKey(item: TrackItem): string {
  return Object.values(item).join(".");
}

export function isSelected(item: TrackItem): boolean {
  return selection.value.some((other) => itemKey(other) === itemKey(item));
}

export function select(items: TrackItem[]): void {
  picked.value = items;
}

export function selectGates(indices: number[]): void {
  select(indices.map((gate) => ({ kind: "gate", gate })));
}

export function toggleSelected(item: TrackItem): void {
  const others = selection.value.filter((other) => itemKey(other) !== itemKey(item));
  select(isSelected(item) ? others : [...others, item]);
}

export function snapped(value: number, step: number): number {
  return step ? Math.round(value / step) * step : value;
}

/** The track's start, or else the one that the server derived for it. */
function startOf(shown: Track): { position: Point; yaw_deg: number } | undefined {
  if (shown.start) return { yaw_deg: 0, ...shown.start };
  const [derived, first] = [scene.value, shown.gates[0]];
  return derived && first ? { position: derived.start, yaw_deg: first.yaw_deg } : undefined;
}

export function positionOf(shown: Track, item: TrackItem): Point | undefined {
  if (item.kind === "start") return startOf(shown)?.position;
  const gate = shown.gates[item.gate];
  return item.kind === "gate" ? gate?.position : gate?.shaping_points?.[item.point];
}

export function headingOf(shown: Track, item: TrackItem): number | undefined {
  if (item.kind === "point") return undefined;
  return (item.kind === "start" ? startOf(shown) : shown.gates[item.gate])?.yaw_deg;
}

/** The track with each item moved by `by(its position)` and turned by `degrees(its heading)`. */
export function transformItems(
  shown: Track,
  items: TrackItem[],
  by: (position: Point) => Point,
  degrees: (heading: number) => number = () => 0,
): Track {
  const moved = (position: Point) => shifted(position, by(position));
  const pose = ({ position, yaw_deg }: { position: Point; yaw_deg: number }) => ({
    position: moved(position),
    yaw_deg: degrees(yaw_deg) ? wrapDegrees(yaw_deg + degrees(yaw_deg)) : yaw_deg,
  });
  return items.reduce((soFar, item) => {
    if (item.kind === "start") {
      const start = startOf(soFar);
      return start ? { ...soFar, start: pose(start) } : soFar;
    }
    return updateGates(soFar, [item.gate], (gate) =>
      item.kind === "gate"
        ? pose(gate)
        : {
            shaping_points: gate.shaping_points?.map((point, index) =>
              index === item.point ? moved(point) : point,
            ),
          },
    );
  }, shown);
}
