import { Quaternion, Vector3 } from "three";
import { describe, expect, test } from "vitest";
import { followCamera } from "../../src/scene/followCamera";
import { Playhead } from "../../src/scene/Playhead";
import { poseAt } from "../../src/scene/pose";
import { sampleAt } from "../builders";

const closeTo = (...values: number[]) => values.map((value): unknown => expect.closeTo(value, 6));

describe("poseAt", () => {
  const samples = [
    sampleAt(1),
    sampleAt(2, { position: [4, 0, 8], quat_wxyz: [Math.SQRT1_2, 0, 0, Math.SQRT1_2] }),
  ];

  test("interpolates the position, and the attitude at a constant rate", () => {
    const pose = poseAt(samples, 1.25);
    expect(pose?.position.toArray()).toEqual([1, 0, 2]);
    expect(pose?.attitude.toArray()).toEqual(
      closeTo(0, 0, Math.sin(Math.PI / 16), Math.cos(Math.PI / 16)),
    );
  });

  test("holds the first and last samples, and finds nothing without any", () => {
    expect(poseAt(samples, 0)?.position.toArray()).toEqual([0, 0, 0]);
    expect(poseAt(samples, 9)?.position.toArray()).toEqual([4, 0, 8]);
    expect(poseAt([], 1)).toBeUndefined();
  });
});

describe("followCamera", () => {
  // The drone's heading is +x throughout.
  const pose = { position: new Vector3(0, 10, 2), attitude: new Quaternion() };
  const alongY = [sampleAt(0, { position: [0, 0, 2] }), sampleAt(1, { position: [0, 10, 2] })];
  const hovering = [sampleAt(0, { position: [0, 10, 2] })];

  test("chases from 12 radii behind the velocity and 4 above", () => {
    const { eye, target } = followCamera("Chase", pose, alongY, 1, 0.25);
    expect(eye.toArray()).toEqual(closeTo(0, 7, 3));
    expect(target.toArray()).toEqual(closeTo(0, 11.5, 2));
  });

  test("looks from the drone along its velocity in FPV", () => {
    const { eye, target } = followCamera("FPV", pose, alongY, 1, 0.25);
    expect([...eye, ...target]).toEqual(closeTo(0, 10, 2, 0, 11, 2));
  });

  test("looks along the heading in a hover", () => {
    expect(followCamera("FPV", pose, hovering, 1, 0.25).target.toArray()).toEqual(
      closeTo(1, 10, 2),
    );
  });
});

describe("Playhead", () => {
  test("runs at the playback speed, between 60 ms behind the newest sample and that sample", () => {
    const playhead = new Playhead();
    expect(playhead.advance(5, 1, 0)).toBeCloseTo(4.94, 6);
    expect(playhead.advance(5, 1, 20)).toBeCloseTo(4.96, 6);
    expect(playhead.advance(5, 0.5, 40)).toBeCloseTo(4.97, 6);
    expect(playhead.advance(5, 1, 1000)).toBe(5);
  });

  test("may lag further at a higher speed, and jumps back for a new flight", () => {
    const playhead = new Playhead();
    expect(playhead.advance(5, 4, 0)).toBeCloseTo(4.76, 6);
    expect(playhead.advance(0.01, 4, 16)).toBe(0.01);
  });
});
