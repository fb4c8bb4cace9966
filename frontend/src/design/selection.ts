/** This module holds the designer's selection, its active tool and its snap steps. */
import { computed, signal } from "@preact/signals";
import type { Obstacle } from "../api/types";
import { openCount, track } from "../state/document";
import { scene } from "../state/setup";
import {
  gateItems,
  includesItem,
  obstacleIndices,
  obstacleItems,
  positionOf,
  toggleItem,
  type TrackItem,
} from "./items";

export const tool = signal<"select" | "gate" | "point" | Obstacle["shape"]>("select");
/** The snap steps are in metres and degrees. A step of 0 turns snapping off. */
export const gridSnap = signal(0.25);
export const angleSnap = signal(5);

export const defaultStart = computed(() => scene.value?.start);

const requestedSelection = signal<TrackItem[]>([]);
openCount.subscribe(() => (requestedSelection.value = []));

/** The selection leaves out items that no longer exist, as after an undo. */
export const selection = computed(() =>
  requestedSelection.value.filter(
    (item) => track.value && positionOf(track.value, item, defaultStart.value),
  ),
);
export const selectedGates = computed(() =>
  selection.value.flatMap((item) => (item.kind === "gate" ? [item.gate] : [])),
);
export const selectedObstacles = computed(() => obstacleIndices(selection.value));

export function isSelected(item: TrackItem): boolean {
  return includesItem(selection.value, item);
}

export function select(items: TrackItem[]): void {
  requestedSelection.value = items;
}

export function selectGates(indices: number[]): void {
  select(gateItems(indices));
}

/**
 * Selects every gate, or every obstacle if one is selected. If those are all selected already, it
 * selects both.
 */
export function selectAll(): void {
  const gates = gateItems(track.value?.gates.keys() ?? []);
  const obstacles = obstacleItems(track.value?.obstacles?.keys() ?? []);
  const alike = selectedObstacles.value.length ? obstacles : gates;
  const count = selectedObstacles.value.length || selectedGates.value.length;
  select(count < alike.length ? alike : [...obstacles, ...gates]);
}

/** Selects the next or the previous obstacle, so that the keyboard reaches those with no handle. */
export function selectAdjacentObstacle(step: 1 | -1): void {
  const count = track.value?.obstacles?.length ?? 0;
  const current = selectedObstacles.value.at(-1) ?? (step > 0 ? -1 : 0);
  if (count) select(obstacleItems([(current + step + count) % count]));
}

export function toggleSelected(item: TrackItem): void {
  select(toggleItem(selection.value, item));
}
