import { describe, expect, test } from "vitest";
import { speedColor } from "../../src/scene/speedScale";
import { Trail } from "../../src/scene/Trail";
import { sampleAt } from "../builders";

describe("Trail", () => {
  const samples = Array.from({ length: 10 }, (_, t) => sampleAt(t, { position: [t, 0, 0] }));
  const segmentStarts = ({ object: { geometry } }: Trail) =>
    Array.from({ length: geometry.instanceCount }, (_, index) =>
      geometry.getAttribute("instanceStart").getX(index),
    ).sort();

  test("keeps only the newest segments that it has room for", () => {
    const trail = new Trail(4);
    trail.update(samples, 3);
    expect(segmentStarts(trail)).toEqual([0, 1, 2]);
    trail.update(samples, 6);
    expect(segmentStarts(trail)).toEqual([2, 3, 4, 5]);
  });

  test("starts again after a seek backwards", () => {
    const trail = new Trail(4);
    trail.update(samples, 9);
    trail.update(samples, 2);
    expect(segmentStarts(trail)).toEqual([0, 1]);
  });
});

describe("speedColor", () => {
  test("passes through its stops, and saturates at 100 km/h", () => {
    expect(speedColor(0).getHexString()).toBe("2f6bff");
    expect(speedColor(50 / 3.6).getHexString()).toBe("e8308a");
    expect(speedColor(1000)).toEqual(speedColor(100 / 3.6));
  });
});
