/** The designer's edits of obstacles, as pure functions. Both shapes stand upright. */
import type { Obstacle, Point, Track } from "../api/types";
import { clampPoint, roundToThousandths, snap, translate } from "./geometry";

export const MAX_OBSTACLES = 500;
/** These bound a radius, a side and a height, in metres. */
export const MIN_OBSTACLE_SIZE = 0.005;
export const MAX_OBSTACLE_SIZE = 1000;

const DEFAULT_EXTENTS_IN_RADII = { cylinder: [3, 3, 15], box: [7.5, 5, 10] } as const;
/** Positions are rounded to millimetres, so an underside this near the floor stands on it. */
const FLOOR_TOLERANCE = 0.001;

/** Returns the full lengths along the obstacle's own x, y and z. */
export function extentsOf(obstacle: Obstacle): Point {
  if (obstacle.shape === "box") return obstacle.size;
  return [2 * obstacle.radius, 2 * obstacle.radius, obstacle.height];
}

export function yawDegOf(obstacle: Obstacle): number {
  return obstacle.shape === "box" ? (obstacle.yaw_deg ?? 0) : 0;
}

/** Returns the height of the obstacle's underside above the floor. */
export function undersideOf(obstacle: Obstacle): number {
  const height = obstacle.position[2] - extentsOf(obstacle)[2] / 2;
  return Math.abs(height) < FLOOR_TOLERANCE ? 0 : height;
}

/** Sets the obstacles, and the version and keys that the server would write for them. */
export function withObstacles(track: Track, obstacles: Obstacle[]): Track {
  if (obstacles.length) return { ...track, version: 2, obstacles };
  const without: Track = { ...track, version: 1 };
  delete without.obstacles;
  return without;
}

export function updateObstacles(
  track: Track,
  indices: number[],
  change: (obstacle: Obstacle) => Obstacle,
): Track {
  const changed = new Set(indices);
  return withObstacles(
    track,
    (track.obstacles ?? []).map((item, index) => (changed.has(index) ? change(item) : item)),
  );
}

/** Returns an obstacle on the floor, like the last of its shape, or else sized for the drone. */
export function newObstacle(
  track: Track,
  shape: Obstacle["shape"],
  [x, y]: Point,
  droneRadius: number,
): Obstacle {
  const previous = track.obstacles?.findLast((other) => other.shape === shape);
  const inMetres = (radii: number) => roundToThousandths(snap(radii * droneRadius, 0.05) || 0.05);
  const size = previous
    ? extentsOf(previous)
    : (DEFAULT_EXTENTS_IN_RADII[shape].map(inMetres) as Point);
  const position = withHeight(clampPoint([x, y, 0]), size[2] / 2);
  return shape === "box"
    ? { shape, position, size, yaw_deg: previous ? yawDegOf(previous) : 0 }
    : { shape, position, radius: size[0] / 2, height: size[2] };
}

/** Moves an obstacle. It comes to rest on the floor, unless it reached below that already. */
export function moveObstacle(obstacle: Obstacle, offset: Point): Obstacle {
  const moved = translate(obstacle.position, offset);
  const lowest = undersideOf(obstacle) < 0 ? 0 : extentsOf(obstacle)[2] / 2;
  const z = moved[2] < lowest + FLOOR_TOLERANCE ? lowest : moved[2];
  return { ...obstacle, position: withHeight(moved, offset[2] ? z : obstacle.position[2]) };
}

/**
 * Sets the length along one of the obstacle's own axes. For a cylinder, x and y are its diameter.
 * The underside keeps its height, so an obstacle on the floor stays on it.
 */
export function resizeObstacle(obstacle: Obstacle, axis: number, length: number): Obstacle {
  const clamp = (value: number) =>
    roundToThousandths(Math.min(Math.max(value, MIN_OBSTACLE_SIZE), MAX_OBSTACLE_SIZE));
  const z = Math.min(undersideOf(obstacle) + clamp(length) / 2, MAX_OBSTACLE_SIZE);
  const position =
    axis === 2 ? withHeight(obstacle.position, Number(z.toFixed(4))) : obstacle.position;
  if (obstacle.shape === "box")
    return { ...obstacle, position, size: obstacle.size.with(axis, clamp(length)) as Point };
  return axis === 2
    ? { ...obstacle, position, height: clamp(length) }
    : { ...obstacle, radius: clamp(length / 2) };
}

function withHeight([x, y]: Point, z: number): Point {
  return [x, y, z];
}
