import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { roundToThousandths, snap, translate, wrapDegrees } from "../../src/design/geometry";
import { decimals, points } from "../builders";

describe("roundToThousandths", () => {
  test("removes floating-point error and negative zero", () => {
    expect(roundToThousandths(0.1 + 0.2)).toBe(0.3);
    expect(roundToThousandths(1.23456)).toBe(1.235);
    expect(roundToThousandths(-0.0001)).toBe(0);
  });
});

describe("wrapDegrees", () => {
  test.each([
    [0, 0],
    [180, 180],
    [-180, 180],
    [181, -179],
    [-181, 179],
    [360, 0],
    [725, 5],
  ])("wraps %d to %d", (angle, wrapped) => {
    expect(wrapDegrees(angle)).toBe(wrapped);
  });

  test("keeps the direction, within half a turn of zero", async () => {
    await fc.assert(
      fc.property(decimals(-2000, 2000), (angle) => {
        const wrapped = wrapDegrees(angle);
        const turns = (angle - wrapped) / 360;
        expect(wrapped).toBeGreaterThan(-180);
        expect(wrapped).toBeLessThanOrEqual(180);
        expect(turns).toBeCloseTo(Math.round(turns), 9);
      }),
    );
  });
});

describe("snap", () => {
  test("does nothing with a step of zero", () => {
    expect(snap(1.2345, 0)).toBe(1.2345);
  });

  test("returns a multiple of the step that is at most half a step away", async () => {
    await fc.assert(
      fc.property(decimals(-100, 100), fc.constantFrom(0.05, 0.25, 1, 45), (value, step) => {
        const steps = snap(value, step) / step;
        expect(steps).toBeCloseTo(Math.round(steps), 9);
        expect(Math.abs(steps - value / step)).toBeLessThanOrEqual(0.5 + 1e-9);
      }),
    );
  });
});

describe("translate", () => {
  test("stops at the floor and at the limits of the track format", () => {
    expect(translate([999, -999, 1], [5, -5, -2])).toEqual([1000, -1000, 0]);
  });

  test("is undone exactly by the opposite offset", async () => {
    await fc.assert(
      fc.property(points, points, (point, [x, y, z]) => {
        expect(translate(translate(point, [x, y, z]), [-x, -y, -z])).toEqual(point);
      }),
    );
  });
});
