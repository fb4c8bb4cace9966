import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { indexAt, interpolate, lastIndexAtMost } from "../../src/replay/lookup";

describe("lastIndexAtMost", () => {
  test("agrees with a linear search, also on empty lists and repeated keys", async () => {
    const key = fc.integer({ min: -5, max: 5 });
    await fc.assert(
      fc.property(fc.array(key), key, (keys, limit) => {
        keys.sort((a, b) => a - b);
        expect(lastIndexAtMost(keys, limit, Number)).toBe(
          keys.findLastIndex((other) => other <= limit),
        );
      }),
    );
  });
});

describe("indexAt", () => {
  test("includes a record at exactly that time", () => {
    const records = [{ t: 1 }, { t: 2 }];
    expect([0.9, 1, 1.9, 2, 9].map((t) => indexAt(records, t))).toEqual([-1, 0, 0, 1, 1]);
  });
});

describe("interpolate", () => {
  test("is linear between the points and constant beyond them", () => {
    const values = [-1, 0, 0.5, 2, 3, 9].map((x) => interpolate([0, 1, 3], [10, 20, 0], x));
    expect(values).toEqual([10, 10, 15, 10, 0, 0]);
  });

  test("takes the last of the points that share an x", () => {
    expect(interpolate([0, 1, 1, 2], [0, 1, 5, 6], 1)).toBe(5);
  });

  test("copes with one point or none", () => {
    expect(interpolate([2], [7], 0)).toBe(7);
    expect(interpolate([], [], 1)).toBe(0);
  });
});
