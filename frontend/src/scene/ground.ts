import * as THREE from "three";
import type { Scene } from "../api/types";
import { arenaEdges, gridSpacing, sceneBounds } from "./bounds";
import { thinLines } from "./primitives";

const MARGIN_IN_RADII = 8;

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
