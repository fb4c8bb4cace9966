/** The geometry of dragging, and of the handles that are dragged. */
import type { Obstacle, Point } from "../api/types";
import { snap } from "./geometry";
import { extentsOf, yawDegOf } from "./obstacles";

export interface ScreenPoint {
  x: number;
  y: number;
}

const HANDLE_PIXELS = 22;
const MIN_HANDLE_GAP_PIXELS = 16;
const MAX_HANDLE_SHIFTS = 4;
const MIN_TRANSFORM_HANDLE_GAP_PIXELS = 26;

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

/**
 * Returns the growth along an obstacle's own x and y for a drag of its rim between two points. It
 * grows about its centre, so by twice the distance dragged, and the new size is on the grid.
 */
export function footprintGrowth(
  obstacle: Obstacle,
  from: Point,
  to: Point,
  step: number,
): number[] {
  const [centreX, centreY] = obstacle.position;
  const radians = (yawDegOf(obstacle) * Math.PI) / 180;
  const [cos, sin] = [Math.cos(radians), Math.sin(radians)];
  const reach = ([worldX, worldY]: Point, axis: 0 | 1) => {
    const [x, y] = [worldX - centreX, worldY - centreY];
    if (obstacle.shape === "cylinder") return Math.hypot(x, y);
    return Math.abs(axis ? y * cos - x * sin : x * cos + y * sin);
  };
  return ([0, 1] as const).map((axis) =>
    snappedOffset(extentsOf(obstacle)[axis], 2 * (reach(to, axis) - reach(from, axis)), step),
  );
}

/** Returns the first of the places that is clear of the other handles, or else the very first. */
export function firstClear(places: ScreenPoint[], others: ScreenPoint[]): ScreenPoint | undefined {
  const isClear = ({ x, y }: ScreenPoint) =>
    others.every(
      (other) => Math.hypot(other.x - x, other.y - y) >= MIN_TRANSFORM_HANDLE_GAP_PIXELS,
    );
  return places.find(isClear) ?? places[0];
}

/** Shifts a handle to the right until it is clear of the others, up to four times. */
export function avoidOverlap({ x, y }: ScreenPoint, others: ScreenPoint[]): ScreenPoint {
  const overlaps = () =>
    others.some((other) => Math.hypot(other.x - x, other.y - y) < MIN_HANDLE_GAP_PIXELS);
  for (let shifts = 0; shifts < MAX_HANDLE_SHIFTS && overlaps(); shifts++) x += HANDLE_PIXELS;
  return { x, y };
}
