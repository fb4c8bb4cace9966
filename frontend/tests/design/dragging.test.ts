import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  avoidOverlap,
  dragOffset,
  headingTowards,
  type ScreenPoint,
} from "../../src/design/dragging";
import { points } from "../builders";

describe("dragOffset", () => {
  test("follows the pointer horizontally when snapping is off", () => {
    expect(dragOffset([1, 1, 2], [5, 5, 2], [5.5, 3, 9], 0)).toEqual([0.5, -2, 0]);
  });

  test("puts the anchor on the grid point nearest to where it was dragged", async () => {
    await fc.assert(
      fc.property(points, points, points, (anchor, from, to) => {
        const offset = dragOffset(anchor, from, to, 0.25);
        for (const axis of [0, 1] as const) {
          const cells = 4 * (anchor[axis] + offset[axis]);
          expect(cells).toBeCloseTo(Math.round(cells), 9);
          expect(Math.abs(offset[axis] - (to[axis] - from[axis]))).toBeLessThan(0.125 + 1e-9);
        }
      }),
    );
  });
});

describe("headingTowards", () => {
  test("measures anticlockwise from +x, and snaps", () => {
    expect(headingTowards([1, 1, 0], [1, 4, 9], 0)).toBeCloseTo(90);
    expect(headingTowards([1, 1, 0], [5, -2, 0], 0)).toBeCloseTo(-36.87);
    expect(headingTowards([1, 1, 0], [5, -2, 0], 15)).toBe(-30);
  });
});

describe("avoidOverlap", () => {
  test("leaves a handle alone that is clear of the others", () => {
    expect(avoidOverlap({ x: 0, y: 16 }, [{ x: 0, y: 0 }])).toEqual({ x: 0, y: 16 });
  });

  test("lines up five coincident handles, and then stacks the rest on the last", () => {
    const placed: ScreenPoint[] = [];
    for (let count = 0; count < 6; count++) placed.push(avoidOverlap({ x: 100, y: 50 }, placed));
    expect(placed.map(({ x }) => x)).toEqual([100, 122, 144, 166, 188, 188]);
  });
});
