/** Turning the pointer into edits. One drag is one undo step. */
import type { Point, Track } from "../api/types";
import type { Viewport } from "../scene/Viewport";
import { edit, track } from "../state/document";
import { addGate, addShapingPoint, nextGate } from "./actions";
import {
  angleSnap,
  gridSnap,
  headingOf,
  isSelected,
  type TrackItem,
  transformItems,
  positionOf,
  select,
  selection,
  snapped,
  toggleSelected,
  tool,
} from "./selection";

export type DragMode = "move" | "turn" | "raise";

const CLICK_PIXELS = 4;

/** Calls `onDrag` once the pointer has really moved, or else `onClick` when it is let go. */
function follow(
  down: PointerEvent,
  onDrag: (event: PointerEvent) => void,
  onClick: () => void,
): void {
  const listening = new AbortController();
  const { signal } = listening;
  let dragged = false;
  const move = (event: PointerEvent) => {
    dragged ||=
      Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > CLICK_PIXELS;
    if (dragged) onDrag(event);
  };
  const release = () => {
    listening.abort();
    if (!dragged) onClick();
  };
  addEventListener("pointermove", move, { signal });
  addEventListener("pointerup", release, { signal });
  addEventListener("pointercancel", () => listening.abort(), { signal });
}

export function startDrag(
  down: PointerEvent,
  stage: Viewport,
  item: TrackItem,
  grip: DragMode,
): void {
  if (down.button !== 0) return;
  // A half-typed field must be applied to what it was typed for.
  if (document.activeElement instanceof HTMLInputElement) document.activeElement.blur();
  if (grip === "move" && (down.shiftKey || down.ctrlKey || down.metaKey)) {
    toggleSelected(item);
    return;
  }
  if (!isSelected(item)) select([item]);
  const before = track.value;
  const anchor = before && positionOf(before, item);
  if (!before || !anchor) return;
  const items = selection.value;

  const draggedTo = (event: PointerEvent): Track | undefined => {
    const onGrid = (axis: 0 | 1 | 2, by: number) =>
      snapped(anchor[axis] + by, event.altKey ? 0 : gridSnap.value) - anchor[axis];
    if (grip === "raise") {
      const lift = (down.clientY - event.clientY) / stage.pixelsPerMetre(anchor);
      return transformItems(before, items, () => [0, 0, onGrid(2, lift)]);
    }
    const [from, to] = [stage.pickOnPlane(down, anchor[2]), stage.pickOnPlane(event, anchor[2])];
    if (!from || !to) return undefined;
    if (grip === "move")
      return transformItems(before, items, () => [
        onGrid(0, to[0] - from[0]),
        onGrid(1, to[1] - from[1]),
        0,
      ]);
    const bearing = (Math.atan2(to[1] - anchor[1], to[0] - anchor[0]) * 180) / Math.PI;
    const turn =
      snapped(bearing, event.altKey ? 0 : angleSnap.value) - (headingOf(before, item) ?? 0);
    return transformItems(
      before,
      items,
      () => [0, 0, 0],
      () => turn,
    );
  };
  const drag = (event: PointerEvent) => {
    const after = draggedTo(event);
    if (after) edit(({ name }) => ({ ...after, name }), down);
  };
  follow(down, drag, () => grip === "move" && select([item]));
}

/** A press on the scene itself. Returns whether it took hold of a gate, leaving the camera still. */
export function handleScenePointerDown(down: PointerEvent, stage: Viewport): boolean {
  if (down.button !== 0) return false;
  const gate = tool.value === "select" ? gateUnder(down, stage) : undefined;
  if (gate !== undefined) {
    startDrag(down, stage, { kind: "gate", gate }, "move");
    return true;
  }
  const click = () => {
    const place = stage.pickOnPlane(down, nextGate().like.position[2]);
    if (tool.value === "select") select([]);
    else if (place) (tool.value === "gate" ? addGate : addShapingPoint)(place);
  };
  follow(down, () => undefined, click);
  return false;
}

function gateUnder(event: PointerEvent, stage: Viewport): number | undefined {
  const away = (position: Point) => {
    const seen = stage.project(position);
    return seen
      ? Math.hypot(seen.x - event.offsetX, seen.y - event.offsetY) / stage.pixelsPerMetre(position)
      : Infinity;
  };
  const shares = (track.value?.gates ?? []).map(
    (gate) => away(gate.position) / (Math.min(gate.width, gate.height) / 2 + (gate.bar_width ?? 0)),
  );
  return Math.min(...shares) < 1 ? shares.indexOf(Math.min(...shares)) : undefined;
}
