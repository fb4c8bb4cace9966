/** These functions measure the extent of a scene. */
import * as THREE from "three";
import type { Arena, Point, Scene } from "../api/types";
import { rimsOf } from "./obstacleGeometry";

/** These are the half-sizes in x and y of the floor for a track that has no gates yet. */
const DEFAULT_FLOOR_IN_RADII = [50, 35] as const;

function boxCorners(x: number[], y: number[], height: number): Point[] {
  return [0, height].flatMap((z) =>
    x.flatMap((cornerX) => y.map((cornerY): Point => [cornerX, cornerY, z])),
  );
}

function defaultFloorCorners(scene: Scene, scale = 1): Point[] {
  const [x, y] = DEFAULT_FLOOR_IN_RADII.map((radii) => scale * radii * scene.drone_radius) as [
    number,
    number,
  ];
  return boxCorners([-x, x], [-y, y], 0);
}

/** Returns points whose convex hull contains everything in the scene. */
export function boundingPoints(scene: Scene): Point[] {
  const { arena, gates, obstacles, tunnel } = scene;
  const points = [
    ...tunnel.flat(2),
    ...gates.map((gate) => gate.position),
    ...obstacles.flatMap(rimsOf).flat(),
  ];
  return points.concat(
    arena
      ? boxCorners(arena.x, arena.y, arena.height)
      : gates.length
        ? []
        : defaultFloorCorners(scene),
  );
}

export function sceneBounds(scene: Scene, designing = false): THREE.Box3 {
  const extra = designing && !scene.arena ? defaultFloorCorners(scene, 2) : [];
  return new THREE.Box3().setFromArray(boundingPoints(scene).concat(extra).flat());
}

/** Returns an arena, with its walls on whole metres, that contains the tunnel and the obstacles. */
export function enclosingArena(scene: Scene): Arena {
  const { min, max } = sceneBounds(scene).expandByScalar(2 * scene.drone_radius);
  min.floor().clampScalar(-1000, 999);
  max.ceil().clampScalar(-999, 1000);
  return { x: [min.x, max.x], y: [min.y, max.y], height: Math.max(max.z, 3) };
}

/** Returns the grid spacing in metres: 1 for scenes up to 100 m, then powers of ten. */
export function gridSpacing(scene: Scene): number {
  const { x, y } = sceneBounds(scene).getSize(new THREE.Vector3());
  return 10 ** Math.max(0, Math.ceil(Math.log10(Math.max(x, y) / 100)));
}

/** Returns the twelve edges of the arena, as x, y, z of both ends of each. */
export function arenaEdges({ x, y, height }: Arena): number[] {
  const corners = boxCorners(x, y, height);
  const shareEdge = (a: Point, b: Point) =>
    a.filter((value, axis) => value !== b[axis]).length === 1;
  return corners.flatMap((a, index) =>
    corners.slice(index).flatMap((b) => (shareEdge(a, b) ? [...a, ...b] : [])),
  );
}
