import * as THREE from "three";
import type { Arena, Point, Scene } from "../api/types";
import { thinLines } from "./primitives";

const MARGIN_IN_RADII = 8;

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
  const { arena, gates, tunnel } = scene;
  const points = [...tunnel.flat(2), ...gates.map((gate) => gate.position)];
  return points.concat(
    arena
      ? boxCorners(arena.x, arena.y, arena.height)
      : gates.length
        ? []
        : defaultFloorCorners(scene),
  );
}

function sceneBounds(scene: Scene, designing = false): THREE.Box3 {
  const extra = designing && !scene.arena ? defaultFloorCorners(scene, 2) : [];
  return new THREE.Box3().setFromArray(boundingPoints(scene).concat(extra).flat());
}

/** Returns an arena, with its walls on whole metres, that contains the tunnel. */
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

/** Builds the floor grid, the centerline's projection onto it, and the arena's edges. */
export function buildGround(scene: Scene, designing: boolean): THREE.Group {
  const step = gridSpacing(scene);
  const { min, max } = sceneBounds(scene, designing).expandByScalar(
    MARGIN_IN_RADII * scene.drone_radius,
  );
  min.divideScalar(step).floor().multiplyScalar(step);
  max.divideScalar(step).ceil().multiplyScalar(step);
  const minor: number[] = [];
  const major: number[] = [];
  const linesAt = (coordinate: number) => (coordinate % (5 * step) === 0 ? major : minor);
  for (let x = min.x; x <= max.x; x += step) linesAt(x).push(x, min.y, 0, x, max.y, 0);
  for (let y = min.y; y <= max.y; y += step) linesAt(y).push(min.x, y, 0, max.x, y, 0);

  const shadow = scene.centerline.flatMap(([x, y], index) => {
    const next = scene.centerline[index + 1];
    return next ? [x, y, 0, next[0], next[1], 0] : [];
  });
  return new THREE.Group().add(
    thinLines(minor, "grid", 0.1),
    thinLines(major, "grid", 0.24),
    thinLines(shadow, "grid", 0.4),
    thinLines(scene.arena ? arenaEdges(scene.arena) : [], "grid", 0.7),
  );
}

function arenaEdges({ x, y, height }: Arena): number[] {
  const corners = boxCorners(x, y, height);
  const shareEdge = (a: Point, b: Point) =>
    a.filter((value, axis) => value !== b[axis]).length === 1;
  return corners.flatMap((a, index) =>
    corners.slice(index).flatMap((b) => (shareEdge(a, b) ? [...a, ...b] : [])),
  );
}
