/** This module places the handles that turn, raise and resize the selection on the screen. */
import type { Obstacle, Point } from "../api/types";
import type { Viewport } from "../scene/Viewport";
import { firstClear, type ScreenPoint } from "./dragging";
import { extentsOf } from "./obstacles";
import type { DragMode } from "./pointer";

const RAISE_OFFSET_PIXELS = 46;
const TURN_OFFSET_PIXELS = 60;
/** A resize handle keeps this far from the centre, however small the obstacle looks. */
const MIN_RESIZE_OFFSET_PIXELS = 30;

export interface PlacedHandle {
  dragMode: Exclude<DragMode, "move">;
  pixel: ScreenPoint;
}

/** `centre` is the projection of `position`. A handle moves aside if its place is taken. */
export function placeHandles(
  viewport: Pick<Viewport, "project" | "pixelsPerMetre">,
  position: Point,
  centre: ScreenPoint,
  headingDeg: number | undefined,
  obstacle: Obstacle | undefined,
): PlacedHandle[] {
  const metres = (pixels: number) => pixels / viewport.pixelsPerMetre(position);
  const radians = ((headingDeg ?? 0) * Math.PI) / 180;
  const [cos, sin] = [Math.cos(radians), Math.sin(radians)];
  const inOwnAxes = (x: number, y: number, z = 0) =>
    viewport.project([
      position[0] + x * cos - y * sin,
      position[1] + x * sin + y * cos,
      position[2] + z,
    ]);
  const beside = (right: number, up: number) => ({ x: centre.x + right, y: centre.y - up });
  const handles: PlacedHandle[] = [];
  const place = (dragMode: PlacedHandle["dragMode"], ...places: (ScreenPoint | undefined)[]) => {
    const taken = [centre, ...handles.map(({ pixel }) => pixel)];
    const pixel = firstClear(
      places.filter((candidate) => !!candidate),
      taken,
    );
    if (pixel) handles.push({ dragMode, pixel });
  };

  if (headingDeg !== undefined) place("turn", inOwnAxes(metres(TURN_OFFSET_PIXELS), 0));
  if (obstacle) {
    const [length, width, height] = extentsOf(obstacle);
    const least = MIN_RESIZE_OFFSET_PIXELS;
    place("height", inOwnAxes(0, 0, height / 2), beside(0, least), beside(-least, least));
    const reach = (extent: number) => Math.max(extent / 2, metres(least));
    const [x, y] = [reach(length), reach(width)];
    const rim =
      obstacle.shape === "box"
        ? [inOwnAxes(x, -y), inOwnAxes(-x, -y), inOwnAxes(x, y), inOwnAxes(-x, y)]
        : [inOwnAxes(x, 0), inOwnAxes(0, -y), inOwnAxes(-x, 0), inOwnAxes(0, y)];
    place("footprint", ...rim);
  }
  const offset = RAISE_OFFSET_PIXELS;
  place("raise", beside(0, offset), beside(0, -offset), beside(-offset, 0), beside(offset, 0));
  return handles;
}
