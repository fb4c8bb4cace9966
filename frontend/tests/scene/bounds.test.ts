import { Vector3 } from "three";
import { describe, expect, test } from "vitest";
import type { Point } from "../../src/api/types";
import { arenaEdges, enclosingArena, gridSpacing, sceneBounds } from "../../src/scene/bounds";
import { gateShapeAt, legThrough, sceneOf } from "../builders";

describe("sceneBounds", () => {
  test("gives an empty track a floor, which is twice as large in the designer", () => {
    expect(sceneBounds(sceneOf()).max.toArray()).toEqual([10, 7, 0]);
    expect(sceneBounds(sceneOf(), true).max.toArray()).toEqual([20, 14, 0]);
  });

  test("is the arena if there is one", () => {
    const { min, max } = sceneBounds(
      sceneOf({ arena: { x: [-1, 2], y: [3, 4], height: 5 } }),
      true,
    );
    expect([...min, ...max]).toEqual([-1, 3, 0, 2, 4, 5]);
  });
});

describe("enclosingArena", () => {
  const sceneWith = (...centres: Point[]) =>
    sceneOf({ gates: [gateShapeAt(centres[0] ?? [0, 0, 0])], tunnel: [legThrough(...centres)] });

  test("clears the tunnel by a drone's diameter, on whole metres", () => {
    expect(enclosingArena(sceneWith([1.3, 2, 1], [7.5, 6.2, 4]))).toEqual({
      x: [0, 8],
      y: [1, 8],
      height: 5,
    });
  });

  test("is at least 3 m high, and within the limits of the track format", () => {
    expect(enclosingArena(sceneWith([1000, 2, 1]))).toEqual({
      x: [999, 1000],
      y: [1, 3],
      height: 3,
    });
  });
});

describe("gridSpacing", () => {
  test.each([
    [1, 1],
    [100, 1],
    [101, 10],
    [1000, 10],
    [1001, 100],
  ])("a scene %d m long has a grid of %d m", (length, spacing) => {
    expect(gridSpacing(sceneOf({ arena: { x: [0, 1], y: [0, length], height: 3 } }))).toBe(spacing);
  });
});

describe("arenaEdges", () => {
  test("gives four edges along each axis", () => {
    const endpoints = arenaEdges({ x: [1, 3], y: [-5, 0], height: 7 });
    const lengths = Array.from({ length: endpoints.length / 6 }, (_, edge) =>
      new Vector3()
        .fromArray(endpoints, 6 * edge)
        .distanceTo(new Vector3().fromArray(endpoints, 6 * edge + 3)),
    );
    expect(lengths.sort()).toEqual([2, 2, 2, 2, 5, 5, 5, 5, 7, 7, 7, 7]);
  });
});
