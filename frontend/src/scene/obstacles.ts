import * as THREE from "three";
import type { Obstacle } from "../api/types";
import { themeColor } from "../state/view";
import { dropLinesOf, outlineOf, unitGeometry, worldFromUnit } from "./obstacleGeometry";
import { thinLines } from "./primitives";

const FACE_OPACITY = 0.3;

/**
 * Builds the obstacles, with one instanced mesh for each shape and colour. The faces are
 * translucent, so they hide neither the drone nor the tunnel. The wireframe draws only the edges.
 */
export function buildObstacles(obstacles: Obstacle[], selected: number[]): THREE.Group {
  const highlighted = new Set(selected);
  const subset = (isSelected: boolean) =>
    obstacles.filter((_, index) => highlighted.has(index) === isSelected);
  return new THREE.Group().add(
    buildInColor(subset(false), "obstacle"),
    buildInColor(subset(true), "accent"),
  );
}

function buildInColor(obstacles: Obstacle[], color: string): THREE.Group {
  const group = new THREE.Group().add(
    thinLines(obstacles.flatMap(outlineOf), color, 0.85),
    thinLines(obstacles.flatMap(dropLinesOf), color, 0.3),
  );
  for (const shape of new Set(obstacles.map((obstacle) => obstacle.shape))) {
    const instances = obstacles.filter((obstacle) => obstacle.shape === shape);
    const material = new THREE.MeshLambertMaterial({
      color: themeColor(color),
      transparent: true,
      opacity: FACE_OPACITY,
      depthWrite: false,
    });
    const mesh = new THREE.InstancedMesh(unitGeometry(shape), material, instances.length);
    instances.forEach((obstacle, index) => mesh.setMatrixAt(index, worldFromUnit(obstacle)));
    group.add(mesh);
  }
  return group;
}
