/** This module turns pointer events into edits. One drag is one undo step. */
import type { Point, Track } from "../api/types";
import { pickObstacle } from "../scene/obstacleGeometry";
import type { Viewport } from "../scene/Viewport";
import { edit, track } from "../state/document";
import { addGate, addObstacle, addShapingPoint, nextGate } from "./actions";
import { dragOffset, footprintGrowth, headingTowards, snappedOffset } from "./dragging";
import {
  headingOf,
  obstacleIndices,
  obstacleOf,
  positionOf,
  type TrackItem,
  type Transform,
  transformItems,
} from "./items";
import { extentsOf, resizeObstacle, undersideOf, updateObstacles } from "./obstacles";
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

export type DragMode = "move" | "turn" | "raise" | "footprint" | "height";

const DRAG_THRESHOLD_PIXELS = 4;
const PICK_MARGIN_PIXELS = 4;
/** Sizes snap this many times more finely than positions. */
const SIZE_STEPS_PER_GRID_STEP = 5;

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

/** `grabHeight` is the height of the point under the pointer, if that is not the item's centre. */
export function startDrag(
  down: PointerEvent,
  viewport: Viewport,
  item: TrackItem,
  dragMode: DragMode,
  grabHeight?: number,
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
  const obstacle = obstacleOf(before, item);

  const move = (transform: Transform) =>
    transformItems(before, items, transform, defaultStart.value);
  const grow = (edited: Track, growth: number, axis: number) =>
    updateObstacles(edited, obstacleIndices(items), (other) =>
      other.shape === "cylinder" && axis === 1
        ? other
        : resizeObstacle(other, axis, (extentsOf(other)[axis] ?? 0) + growth),
    );
  const trackAt = (event: PointerEvent): Track | undefined => {
    const [step, stepDeg] = event.altKey ? [0, 0] : [gridSnap.value, angleSnap.value];
    const sizeStep = step / SIZE_STEPS_PER_GRID_STEP;
    const rise = (down.clientY - event.clientY) / viewport.pixelsPerMetre(anchor);
    if (dragMode === "raise") {
      const height = obstacle ? undersideOf(obstacle) : anchor[2];
      return move({ offset: () => [0, 0, snappedOffset(height, rise, step)] });
    }
    if (obstacle && dragMode === "height")
      return grow(before, snappedOffset(extentsOf(obstacle)[2], rise, sizeStep), 2);
    const from = viewport.pickOnPlane(down, grabHeight ?? anchor[2]);
    const to = viewport.pickOnPlane(event, grabHeight ?? anchor[2]);
    if (!from || !to) return undefined;
    if (dragMode === "move") return move({ offset: () => dragOffset(anchor, from, to, step) });
    if (obstacle && dragMode === "footprint")
      return footprintGrowth(obstacle, from, to, sizeStep).reduce(grow, before);
    const heading = headingOf(before, item, defaultStart.value) ?? 0;
    return move({ rotationDeg: () => headingTowards(anchor, to, stepDeg) - heading });
  };
  const drag = (event: PointerEvent) => {
    const after = trackAt(event);
    if (!after) return;
    // The first edit of a built-in track renames it, and the drag must keep that name.
    edit(({ name }) => ({ ...after, name }), down);
  };
  trackPointer(down, drag, () => dragMode === "move" && select([item]));
}

/** Handles a press on the scene. Returns true if it grabbed an item, so the camera must stay. */
export function handleScenePointerDown(down: PointerEvent, viewport: Viewport): boolean {
  if (down.button !== 0) return false;
  const grabbed = tool.value === "select" && itemUnderPointer(down, viewport);
  if (grabbed) startDrag(down, viewport, grabbed.item, "move", grabbed.height);
  else
    trackPointer(
      down,
      () => undefined,
      () => applyTool(down, viewport),
    );
  return !!grabbed;
}

function applyTool(click: PointerEvent, viewport: Viewport): void {
  const active = tool.value;
  const placesObstacle = active === "cylinder" || active === "box";
  const point = viewport.pickOnPlane(click, placesObstacle ? 0 : nextGate().template.position[2]);
  if (active === "select") select([]);
  else if (point && placesObstacle) addObstacle(active, point);
  else if (point) (active === "gate" ? addGate : addShapingPoint)(point);
}

/** A gate takes precedence, because it shows through any obstacle in front of it. */
function itemUnderPointer(
  event: PointerEvent,
  viewport: Viewport,
): { item: TrackItem; height?: number } | undefined {
  const gate = gateUnderPointer(event, viewport);
  if (gate !== undefined) return { item: { kind: "gate", gate } };
  const hit = pickObstacle(
    track.value?.obstacles ?? [],
    viewport.pointerRay(event),
    (position) => PICK_MARGIN_PIXELS / viewport.pixelsPerMetre(position),
  );
  return hit && { item: { kind: "obstacle", obstacle: hit.index }, height: hit.point[2] };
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
