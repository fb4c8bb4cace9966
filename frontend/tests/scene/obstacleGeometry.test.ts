import { Raycaster, Vector3 } from "three";
import { expect, test } from "vitest";
import type { Obstacle } from "../../src/api/types";
import { sceneBounds } from "../../src/scene/bounds";
import { dropLinesOf, pickObstacle } from "../../src/scene/obstacleGeometry";
import { boxAt, cylinderAt, gateShapeAt, sceneOf } from "../builders";

function pickFromAbove(obstacles: Obstacle[], x: number, y: number, margin = 0) {
  const ray = new Raycaster(new Vector3(x, y, 50), new Vector3(0, 0, -1));
  return pickObstacle(obstacles, ray, () => margin);
}

test("a box is turned anticlockwise, seen from above", () => {
  const wall = boxAt([0, 0, 1], [4, 0.2, 2], 45);
  expect(pickFromAbove([wall], 1, 1)?.point[2]).toBeCloseTo(2);
  expect(pickFromAbove([wall], 1, -1)).toBeUndefined();
});

test("the nearest obstacle is picked, and a thin pole within the margin", () => {
  const obstacles = [boxAt([0, 0, 1]), cylinderAt([0, 0, 2], 0.015, 4)];
  expect(pickFromAbove(obstacles, 0.1, 0)?.index).toBe(0);
  expect(pickFromAbove(obstacles, 0.1, 0, 0.1)?.index).toBe(1);
});

test("only a raised obstacle has lines down to the floor", () => {
  expect(dropLinesOf(boxAt([0, 0, 1]))).toEqual([]);
  const heights = dropLinesOf(boxAt([0, 0, 3])).filter((_, index) => index % 3 === 2);
  expect(new Set(heights)).toEqual(new Set([0, 2]));
});

test("the scene's bounds contain its obstacles", () => {
  const obstacles = [cylinderAt([10, 0, 3], 1, 6), boxAt([0, -8, 1], [4, 1, 2], 90)];
  const { min, max } = sceneBounds(sceneOf({ gates: [gateShapeAt([0, 0, 1])], obstacles }));
  expect([max.x, max.z, min.y].map(Math.round)).toEqual([11, 6, -10]);
});
