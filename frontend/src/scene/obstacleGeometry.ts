/** These functions give obstacles' shapes and outlines, and find the one under the pointer. */
import * as THREE from "three";
import type { Obstacle, Point } from "../api/types";
import { extentsOf, undersideOf, yawDegOf } from "../design/obstacles";

const CIRCLE_SEGMENTS = 20;

/** Each shape is a prism over this polygon, scaled from a unit cube to the obstacle's size. */
const CROSS_SECTIONS: Record<Obstacle["shape"], THREE.Vector2[]> = {
  cylinder: regularPolygon(CIRCLE_SEGMENTS, 0.5, 0),
  box: regularPolygon(4, Math.SQRT1_2, Math.PI / 4),
};

function regularPolygon(corners: number, radius: number, firstAngle: number): THREE.Vector2[] {
  return Array.from({ length: corners }, (_, index) =>
    new THREE.Vector2(radius, 0).rotateAround(
      new THREE.Vector2(),
      firstAngle + (2 * Math.PI * index) / corners,
    ),
  );
}

export function unitGeometry(shape: Obstacle["shape"]): THREE.BufferGeometry {
  return shape === "box"
    ? new THREE.BoxGeometry()
    : new THREE.CylinderGeometry(0.5, 0.5, 1, CIRCLE_SEGMENTS).rotateX(Math.PI / 2);
}

/** Returns the transform from the unit shape to the obstacle, grown by `margin` on every side. */
export function worldFromUnit(obstacle: Obstacle, margin = 0): THREE.Matrix4 {
  return new THREE.Matrix4()
    .makeRotationZ(THREE.MathUtils.degToRad(yawDegOf(obstacle)))
    .scale(new THREE.Vector3(...extentsOf(obstacle)).addScalar(2 * margin))
    .setPosition(...obstacle.position);
}

/** Returns the corners of the underside and of the top. A circle is given as a polygon. */
export function rimsOf(obstacle: Obstacle): [Point[], Point[]] {
  const transform = worldFromUnit(obstacle);
  const rim = (z: number) =>
    CROSS_SECTIONS[obstacle.shape].map(({ x, y }) =>
      new THREE.Vector3(x, y, z).applyMatrix4(transform).toArray(),
    );
  return [rim(-0.5), rim(0.5)];
}

/** Returns both rims and four vertical edges, as x, y, z of both ends of each segment. */
export function outlineOf(obstacle: Obstacle): number[] {
  const [bottom, top] = rimsOf(obstacle);
  const height = extentsOf(obstacle)[2];
  const verticals = fourOf(bottom).flatMap(([x, y, z]) => [x, y, z, x, y, z + height]);
  return [...closedLoop(bottom), ...closedLoop(top), ...verticals];
}

/** Returns a raised obstacle's footprint and lines down to it, which make its height readable. */
export function dropLinesOf(obstacle: Obstacle): number[] {
  if (undersideOf(obstacle) <= 0) return [];
  const [bottom] = rimsOf(obstacle);
  const onFloor = ([x, y]: Point): Point => [x, y, 0];
  const verticals = fourOf(bottom).flatMap((corner) => [...corner, ...onFloor(corner)]);
  return [...closedLoop(bottom.map(onFloor)), ...verticals];
}

function fourOf(corners: Point[]): Point[] {
  return corners.filter((_, index) => index % (corners.length / 4) === 0);
}

function closedLoop(corners: Point[]): number[] {
  return corners.flatMap((corner, index) => [...(corners.at(index - 1) ?? corner), ...corner]);
}

/**
 * Returns the first obstacle that a ray hits, and where. Each is grown by the margin at its
 * position, so that a thin pole can be picked.
 */
export function pickObstacle(
  obstacles: Obstacle[],
  raycaster: THREE.Raycaster,
  marginAt: (position: Point) => number,
): { index: number; point: Point } | undefined {
  const meshes = {
    cylinder: new THREE.Mesh(unitGeometry("cylinder")),
    box: new THREE.Mesh(unitGeometry("box")),
  };
  const hits = obstacles.flatMap((obstacle, index) => {
    const mesh = meshes[obstacle.shape];
    mesh.matrixWorld = worldFromUnit(obstacle, marginAt(obstacle.position));
    return raycaster
      .intersectObject(mesh)
      .map(({ distance, point }) => ({ index, distance, point: point.toArray() }));
  });
  return hits.sort((a, b) => a.distance - b.distance)[0];
}
