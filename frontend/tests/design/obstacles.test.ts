import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Point } from "../../src/api/types";
import { footprintGrowth } from "../../src/design/dragging";
import { duplicateItems, mirrorTrack } from "../../src/design/edits";
import { placeHandles } from "../../src/design/handleLayout";
import { deleteItems, headingOf, obstacleItems, transformItems } from "../../src/design/items";
import {
  moveObstacle,
  newObstacle,
  resizeObstacle,
  undersideOf,
  withObstacles,
} from "../../src/design/obstacles";
import { boxAt, cylinderAt, decimals, gateAt, points, trackOf } from "../builders";

const bare = trackOf([gateAt([0, 0, 1]), gateAt([5, 4, 1])]);
const [pillar, crate] = [cylinderAt([1, 1, 1]), boxAt([3, 0, 1], [2, 1, 2], 30)];
const track = withObstacles(bare, [pillar, crate]);

test("a track is version 2 only while it has obstacles, as the server writes it", () => {
  expect(track.version).toBe(2);
  expect(deleteItems(track, obstacleItems([0])).obstacles).toEqual([crate]);
  const emptied = deleteItems(track, obstacleItems([1, 0]));
  expect(emptied).toEqual(bare);
  expect("obstacles" in emptied).toBe(false);
});

describe("newObstacle", () => {
  test("stands on the floor, sized for the drone", () => {
    expect(newObstacle(bare, "cylinder", [2, 3, 7], 0.2)).toEqual(cylinderAt([2, 3, 1.5], 0.3, 3));
    expect(newObstacle(bare, "box", [2, 3, 7], 0.2)).toEqual(boxAt([2, 3, 1], [1.5, 1, 2]));
  });

  test("copies the last of its shape, but not its height above the floor", () => {
    const raised = withObstacles(bare, [pillar, boxAt([0, 0, 5], [1, 2, 3], 30), pillar]);
    expect(newObstacle(raised, "box", [2, 3, 0], 0.2)).toEqual(boxAt([2, 3, 1.5], [1, 2, 3], 30));
  });
});

describe("resizeObstacle", () => {
  test("keeps an obstacle on the floor through any heights and moves", async () => {
    const steps = fc.array(fc.tuple(decimals(0, 20), points));
    await fc.assert(
      fc.property(fc.constantFrom(pillar, crate), steps, (start, edits) => {
        const end = edits.reduce(
          (obstacle, [height, [x, y]]) =>
            moveObstacle(resizeObstacle(obstacle, 2, height), [x, y, 0]),
          start,
        );
        const height = end.shape === "box" ? end.size[2] : end.height;
        expect(end.position[2]).toBeCloseTo(height / 2, 9);
      }),
    );
  });

  test("keeps the underside of a raised obstacle", () => {
    expect(resizeObstacle(cylinderAt([0, 0, 3]), 2, 5)).toEqual(cylinderAt([0, 0, 4.5], 0.5, 5));
  });

  test("sets a diameter or one side, within the format's limits", () => {
    expect(resizeObstacle(pillar, 0, 0.03)).toEqual(cylinderAt([1, 1, 1], 0.015));
    expect(resizeObstacle(pillar, 0, -4)).toEqual(cylinderAt([1, 1, 1], 0.005));
    expect(resizeObstacle(crate, 1, 5000)).toEqual(boxAt([3, 0, 1], [2, 1000, 2], 30));
  });
});

describe("moveObstacle", () => {
  test("raises an obstacle, and lowers it no further than the floor", () => {
    const raised = moveObstacle(pillar, [0, 0, 0.5]);
    expect(undersideOf(raised)).toBe(0.5);
    expect(moveObstacle(raised, [0, 0, -3])).toEqual(pillar);
  });

  test("does not lift one that was imported partly underground", () => {
    const sunk = cylinderAt([0, 0, -0.2]);
    expect(moveObstacle(sunk, [1, 0, 0]).position).toEqual([1, 0, -0.2]);
  });
});

test("a transform moves the selected obstacles, and turns only a box", () => {
  const items = obstacleItems([0, 1]);
  const moved = transformItems(track, items, { offset: () => [1, 0, 0], rotationDeg: () => 160 });
  expect(moved.obstacles).toEqual([cylinderAt([2, 1, 1]), boxAt([4, 0, 1], [2, 1, 2], -170)]);
  expect(moved.gates).toEqual(track.gates);
  expect(items.map((item) => headingOf(moved, item))).toEqual([undefined, -170]);
});

test("copies of obstacles clear the originals, and keep their place beside a copied gate", () => {
  expect(duplicateItems(track, [], [0])).toEqual({
    ...track,
    obstacles: [pillar, crate, cylinderAt([2.5, 2.5, 1])],
  });
  const both = duplicateItems(track, [0], [0]);
  expect(both.gates[1]?.position).toEqual([3, 3, 1]);
  expect(both.obstacles?.[2]?.position).toEqual([4, 4, 1]);
});

test("mirroring the track mirrors its obstacles", () => {
  expect(mirrorTrack(track).obstacles).toEqual([
    cylinderAt([1, 3, 1]),
    boxAt([3, 4, 1], [2, 1, 2], -30),
  ]);
});

test("dragging the rim grows an obstacle along its own axes, to a size on the grid", () => {
  const turned = boxAt([0, 0, 1], [2, 1, 2], 90);
  expect(footprintGrowth(turned, [0.5, 1, 1], [0.4, 1.52, 1], 0.25)).toEqual([1, -0.25]);
  expect(footprintGrowth(pillar, [2, 1, 1], [1, 2.5, 1], 0)).toEqual([1, 1]);
});

test("the four handles of a box never cover each other from above, at any size or heading", async () => {
  await fc.assert(
    fc.property(decimals(1, 100), decimals(-180, 180), (scale, yaw) => {
      const project = ([x, y]: Point) => ({ x: scale * x, y: -scale * y });
      const box = boxAt([0, 0, 1], [2, 1, 2], yaw);
      const centre = { x: 0, y: 0 };
      const view = { project, pixelsPerMetre: () => scale };
      const handles = placeHandles(view, box.position, centre, yaw, box);
      const pixels = [centre, ...handles.map(({ pixel }) => pixel)];
      const gaps = pixels.flatMap((a, index) =>
        pixels.slice(0, index).map((b) => Math.hypot(a.x - b.x, a.y - b.y)),
      );
      expect(handles).toHaveLength(4);
      expect(Math.min(...gaps)).toBeGreaterThanOrEqual(22);
    }),
  );
});
