/** This module holds the designer's selection, its active tool and its snap steps. */
import { computed, signal } from "@preact/signals";
import { openCount, track } from "../state/document";
import { scene } from "../state/setup";
import { includesItem, positionOf, toggleItem, type TrackItem } from "./items";

export const tool = signal<"select" | "gate" | "point">("select");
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

export function isSelected(item: TrackItem): boolean {
  return includesItem(selection.value, item);
}

export function select(items: TrackItem[]): void {
  requestedSelection.value = items;
}

export function selectGates(indices: number[]): void {
  select(indices.map((gate) => ({ kind: "gate", gate })));
}

export function toggleSelected(item: TrackItem): void {
  select(toggleItem(selection.value, item));
}
