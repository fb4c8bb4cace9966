import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { linearAxis, logAxis } from "../../src/components/charts/axes";
import { decimals } from "../builders";

describe("linearAxis", () => {
  test("uses round ticks, at least 80 pixels apart over the values' range", () => {
    expect(linearAxis([0, 100], 400).ticks).toEqual(["0", "20", "40", "60", "80", "100"]);
    expect(linearAxis([0, 100], 100).ticks).toEqual(["0", "50", "100"]);
    expect(linearAxis([-0.13, 0.17], 320).ticks).toEqual(["-0.2", "-0.1", "0.0", "0.1", "0.2"]);
  });

  test("adds no tick for floating-point error", () => {
    expect(linearAxis([0, 0.1 + 0.2], 250).ticks).toEqual(["0.0", "0.1", "0.2", "0.3"]);
  });

  test("has a range for no values and for equal values", () => {
    expect(linearAxis([], 160).ticks).toEqual(["0.0", "0.5", "1.0"]);
    expect(linearAxis([5, 5], 160).ticks).toEqual(["5.000", "5.005"]);
  });

  test("contains every value, and spaces its ticks evenly from end to end", async () => {
    await fc.assert(
      fc.property(
        fc.array(decimals(-1000, 1000)),
        fc.integer({ min: 0, max: 2000 }),
        (values, pixels) => {
          const { ticks, fraction } = linearAxis(values, pixels);
          for (const value of values)
            expect(Math.abs(fraction(value) - 0.5)).toBeLessThan(0.5 + 1e-6);
          ticks.forEach((tick, index) => {
            expect(fraction(Number(tick))).toBeCloseTo(index / (ticks.length - 1), 6);
          });
        },
      ),
    );
  });
});

describe("logAxis", () => {
  test("puts the geometric mean in the middle", () => {
    const { ticks, fraction } = logAxis({ low: 0.1, high: 1000 });
    expect(ticks).toEqual(["0.1", "10", "1000"]);
    expect(fraction(0.1)).toBe(0);
    expect(fraction(1)).toBeCloseTo(0.25, 9);
    expect(fraction(1000)).toBe(1);
  });

  test("rounds its ticks to two digits", () => {
    expect(logAxis({ low: 1, high: 1234 }).ticks).toEqual(["1", "35", "1200"]);
  });
});
