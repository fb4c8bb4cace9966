/** The geometry of dragging, and of the handles that are dragged. */
import type { Point } from "../api/types";
import { snap } from "./geometry";

export interface ScreenPoint {
  x: number;
  y: number;
}

const HANDLE_PIXELS = 22;
const MIN_HANDLE_GAP_PIXELS = 16;
const MAX_HANDLE_SHIFTS = 4;

/** Returns the offset nearest to `distance` that puts `coordinate` on the grid. */
export function snappedOffset(coordinate: number, distance: number, step: number): number {
  return snap(coordinate + distance, step) - coordinate;
}

/** Returns the horizontal offset for a drag between two points, which puts `anchor` on the grid. */
export function dragOffset(anchor: Point, from: Point, to: Point, step: number): Point {
  return [
    snappedOffset(anchor[0], to[0] - from[0], step),
    snappedOffset(anchor[1], to[1] - from[1], step),
    0,
  ];
}

/** Returns the heading from `anchor` towards `target`, in degrees, snapped to `stepDeg`. */
export function headingTowards(anchor: Point, target: Point, stepDeg: number): number {
  return snap((Math.atan2(target[1] - anchor[1], target[0] - anchor[0]) * 180) / Math.PI, stepDeg);
}

/** Shifts a handle to the right until it is clear of the others, up to four times. */
export function avoidOverlap({ x, y }: ScreenPoint, others: ScreenPoint[]): ScreenPoint {
  const overlaps = () =>
    others.some((other) => Math.hypot(other.x - x, other.y - y) < MIN_HANDLE_GAP_PIXELS);
  for (let shifts = 0; shifts < MAX_HANDLE_SHIFTS && overlaps(); shifts++) x += HANDLE_PIXELS;
  return { x, y };
}
