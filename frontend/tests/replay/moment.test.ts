import { describe, expect, test } from "vitest";
import type { Point } from "../../src/api/types";
import { lapStartAt, remainingHorizon } from "../../src/replay/moment";

describe("remainingHorizon", () => {
  const horizonFrom = (t: number, x: number) => ({
    t,
    points: [0, 1, 2, 3].map((node): Point => [x + node, 0, 0]),
  });
  const horizons = [horizonFrom(0, 0), horizonFrom(0.1, 10)];
  const xsAt = (t: number) => remainingHorizon(horizons, t)?.map(([x]) => x);

  test("moves the passed nodes, which are 40 ms apart, up to the next one", () => {
    expect(xsAt(0)).toEqual([1, 1, 2, 3]);
    expect(xsAt(0.05)).toEqual([2, 2, 2, 3]);
  });

  test("uses the last stored horizon, or the first before there is one", () => {
    expect(xsAt(0.11)).toEqual([11, 11, 12, 13]);
    expect(xsAt(-1)).toEqual([1, 1, 2, 3]);
  });

  test("copes with a controller that predicts nothing", () => {
    expect(remainingHorizon([], 1)).toBeUndefined();
    expect(remainingHorizon([{ t: 0, points: [] }], 1)).toEqual([]);
  });
});

describe("lapStartAt", () => {
  test("finds the lap at each time, and none before the first or after the last", () => {
    const laps = [
      { start: 1, time: 5 },
      { start: 6, time: 4 },
    ];
    expect([0.5, 1, 5.9, 6, 10, 10.1].map((t) => lapStartAt(laps, t))).toEqual([
      null,
      1,
      1,
      6,
      6,
      null,
    ]);
  });
});
