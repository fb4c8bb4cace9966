/** This module turns pointer events into edits. One drag is one undo step. */
import type { Point } from "../api/types";
import type { Viewport } from "../scene/Viewport";
import { edit, track } from "../state/document";
import { addGate, addShapingPoint, nextGate } from "./actions";
import { dragOffset, headingTowards, snappedOffset } from "./dragging";
import { headingOf, positionOf, type TrackItem, type Transform, transformItems } from "./items";
import {
  angleSnap,
  defaultStart,
  gridSnap,
  isSelected,
  select,
  selection,
  toggleSelected,
  tool,
} from "./selection";

export type DragMode = "move" | "turn" | "raise";

const DRAG_THRESHOLD_PIXELS = 4;

/** Calls `onDrag` for each move past the drag threshold, or else `onClick` on release. */
function trackPointer(
  down: PointerEvent,
  onDrag: (event: PointerEvent) => void,
  onClick: () => void,
): void {
  const listeners = new AbortController();
  const { signal } = listeners;
  let dragged = false;
  const move = (event: PointerEvent) => {
    const distance = Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY);
    dragged ||= distance > DRAG_THRESHOLD_PIXELS;
    if (dragged) onDrag(event);
  };
  const release = () => {
    listeners.abort();
    if (!dragged) onClick();
  };
  addEventListener("pointermove", move, { signal });
  addEventListener("pointerup", release, { signal });
  addEventListener("pointercancel", () => listeners.abort(), { signal });
}

export function startDrag(
  down: PointerEvent,
  viewport: Viewport,
  item: TrackItem,
  dragMode: DragMode,
): void {
  if (down.button !== 0) return;
  // A half-typed field must be applied before the selection changes.
  if (document.activeElement instanceof HTMLInputElement) document.activeElement.blur();
  if (dragMode === "move" && (down.shiftKey || down.ctrlKey || down.metaKey)) {
    toggleSelected(item);
    return;
  }
  if (!isSelected(item)) select([item]);
  const before = track.value;
  const anchor = before && positionOf(before, item, defaultStart.value);
  if (!before || !anchor) return;
  const items = selection.value;

  const transformAt = (event: PointerEvent): Transform | undefined => {
    const [step, stepDeg] = event.altKey ? [0, 0] : [gridSnap.value, angleSnap.value];
    if (dragMode === "raise") {
      const rise = (down.clientY - event.clientY) / viewport.pixelsPerMetre(anchor);
      return { offset: () => [0, 0, snappedOffset(anchor[2], rise, step)] };
    }
    const from = viewport.pickOnPlane(down, anchor[2]);
    const to = viewport.pickOnPlane(event, anchor[2]);
    if (!from || !to) return undefined;
    if (dragMode === "move") return { offset: () => dragOffset(anchor, from, to, step) };
    const heading = headingOf(before, item, defaultStart.value) ?? 0;
    return { rotationDeg: () => headingTowards(anchor, to, stepDeg) - heading };
  };
  const drag = (event: PointerEvent) => {
    const transform = transformAt(event);
    if (!transform) return;
    const after = transformItems(before, items, transform, defaultStart.value);
    // The first edit of a built-in track renames it, and the drag must keep that name.
    edit(({ name }) => ({ ...after, name }), down);
  };
  trackPointer(down, drag, () => dragMode === "move" && select([item]));
}

/** Handles a press on the scene. Returns true if it grabbed a gate, so the camera must not move. */
export function handleScenePointerDown(down: PointerEvent, viewport: Viewport): boolean {
  if (down.button !== 0) return false;
  const gate = tool.value === "select" ? gateUnderPointer(down, viewport) : undefined;
  if (gate !== undefined) {
    startDrag(down, viewport, { kind: "gate", gate }, "move");
    return true;
  }
  const click = () => {
    const point = viewport.pickOnPlane(down, nextGate().template.position[2]);
    if (tool.value === "select") select([]);
    else if (point) (tool.value === "gate" ? addGate : addShapingPoint)(point);
  };
  trackPointer(down, () => undefined, click);
  return false;
}

/** Returns the index of the gate whose centre is nearest to the pointer, relative to its size. */
function gateUnderPointer(event: PointerEvent, viewport: Viewport): number | undefined {
  const metresFromPointer = (position: Point) => {
    const pixel = viewport.project(position);
    if (!pixel) return Infinity;
    const pixels = Math.hypot(pixel.x - event.offsetX, pixel.y - event.offsetY);
    return pixels / viewport.pixelsPerMetre(position);
  };
  const relativeDistances = (track.value?.gates ?? []).map(
    ({ position, width, height, bar_width = 0 }) =>
      metresFromPointer(position) / (Math.min(width, height) / 2 + bar_width),
  );
  const nearest = Math.min(...relativeDistances);
  return nearest < 1 ? relativeDistances.indexOf(nearest) : undefined;
}
