import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Track } from "../../src/api/types";
import {
  duplicateItems,
  emptyTrack,
  flipGate,
  gateTemplate,
  headingAlongRoute,
  locateShapingPoint,
  mirrorTrack,
  reorderPermutation,
  reverseTrack,
  updateGates,
} from "../../src/design/edits";
import { closedTracks, gateAt, gateAxes, gates, legThrough, trackOf } from "../builders";

const route = (track: Track) =>
  track.gates.flatMap((gate) => [gate.position, ...(gate.shaping_points ?? [])]);

describe("gateTemplate", () => {
  test("sizes a first gate for the drone", () => {
    expect(gateTemplate(undefined, 0.2)).toMatchObject({
      position: [0, 0, 1.5],
      width: 1.5,
      height: 1.5,
      bar_width: 0.275,
    });
    expect(gateTemplate(undefined, 0.055).width).toBe(0.4);
  });

  test("copies the previous gate's size, but not its attitude or shaping points", () => {
    const previous = gateAt([1, 2, 3], {
      width: 2,
      height: 1,
      bar_width: 0,
      roll_deg: 30,
      shaping_points: [[0, 0, 1]],
    });
    expect(gateTemplate(previous, 0.2)).toMatchObject({
      position: [1, 2, 3],
      width: 2,
      height: 1,
      bar_width: 0,
      roll_deg: 0,
      shaping_points: [],
    });
  });
});

describe("updateGates", () => {
  test("changes only the given gates, and leaves its input alone", () => {
    const track = trackOf([gateAt([0, 0, 1]), gateAt([5, 0, 1])]);
    const updated = updateGates(track, [1], ({ width }) => ({ width: 2 * width }));
    expect(updated.gates.map(({ width }) => width)).toEqual([1.5, 3]);
    expect(updated.gates[0]).toBe(track.gates[0]);
    expect(track.gates[1]?.width).toBe(1.5);
  });
});

describe("duplicateItems", () => {
  test("inserts offset copies in flight order after the last original", () => {
    const track = trackOf([
      gateAt([0, 0, 1], { shaping_points: [[2, 2, 1]] }),
      gateAt([10, 0, 1], { width: 2 }),
      gateAt([20, 0, 1]),
    ]);
    expect(route(duplicateItems(track, [1, 0], []))).toEqual([
      [0, 0, 1],
      [2, 2, 1],
      [10, 0, 1],
      [4, 4, 1],
      [14, 4, 1],
      [20, 0, 1],
    ]);
  });
});

describe("flipGate", () => {
  test("turns the gate by half a turn about its own up axis", async () => {
    await fc.assert(
      fc.property(gates, (gate) => {
        const [before, after] = [gateAxes(gate), gateAxes(flipGate(gate))];
        expect(after[0].dot(before[0])).toBeCloseTo(-1, 9);
        expect(after[2].dot(before[2])).toBeCloseTo(1, 9);
      }),
    );
  });
});

describe("reverseTrack", () => {
  test("flies a closed route backwards from the same first gate", async () => {
    await fc.assert(
      fc.property(closedTracks, (track) => {
        const [first, ...rest] = route(track);
        expect(route(reverseTrack(track))).toEqual([first, ...rest.reverse()]);
      }),
    );
  });

  test("is its own inverse on a closed track", async () => {
    await fc.assert(
      fc.property(closedTracks, (track) => {
        expect(reverseTrack(reverseTrack(track))).toEqual(track);
      }),
    );
  });

  test("starts an open track at its last gate, from the default start", () => {
    const first = gateAt([0, 0, 1], {
      shaping_points: [
        [1, 1, 1],
        [2, 2, 1],
      ],
    });
    const track = trackOf([first, gateAt([5, 0, 1], { yaw_deg: 30 })], {
      closed: false,
      start: { position: [-3, 0, 1] },
    });
    const reversed = reverseTrack(track);
    expect(route(reversed)).toEqual([
      [5, 0, 1],
      [2, 2, 1],
      [1, 1, 1],
      [0, 0, 1],
    ]);
    expect(reversed.gates.map(({ yaw_deg }) => yaw_deg)).toEqual([-150, 180]);
    expect(reversed.start).toBeNull();
  });

  test("accepts a track with no gates", () => {
    expect(reverseTrack(emptyTrack()).gates).toEqual([]);
  });
});

describe("mirrorTrack", () => {
  test("reflects gates, shaping points and start about the arena's centre", () => {
    const track = trackOf([gateAt([1, 2, 3], { shaping_points: [[4, 9, 1]] })], {
      arena: { x: [0, 5], y: [0, 10], height: 4 },
      start: { position: [0, 1, 1], yaw_deg: 20 },
    });
    expect(route(mirrorTrack(track))).toEqual([
      [1, 8, 3],
      [4, 1, 1],
    ]);
    expect(mirrorTrack(track).start).toEqual({ position: [0, 9, 1], yaw_deg: -20 });
  });

  test("reflects about the gates' centre if there is no arena", () => {
    const track = trackOf([gateAt([0, 1, 1]), gateAt([0, 2, 1]), gateAt([0, 7, 1])]);
    expect(route(mirrorTrack(track)).map(([, y]) => y)).toEqual([7, 6, 1]);
  });

  test("reflects each gate's forward and up axes", async () => {
    await fc.assert(
      fc.property(gates, (gate) => {
        const before = gateAxes(gate).map((axis) => axis.setY(-axis.y));
        const after = mirrorTrack(trackOf([gate])).gates.flatMap(gateAxes);
        const cosines = after.map((axis, index) => before[index]?.dot(axis));
        expect(cosines).toEqual([1, -1, 1].map((cosine): unknown => expect.closeTo(cosine, 9)));
      }),
    );
  });

  test("is its own inverse", async () => {
    await fc.assert(
      fc.property(closedTracks, (track) => {
        expect(mirrorTrack(mirrorTrack(track))).toEqual(track);
      }),
    );
  });

  test("leaves a track with no gates alone", () => {
    expect(mirrorTrack(emptyTrack())).toEqual(emptyTrack());
  });
});

describe("reorderPermutation", () => {
  test("moves adjacent gates together", () => {
    expect(reorderPermutation(5, [1, 2], 1)).toEqual([0, 3, 1, 2, 4]);
    expect(reorderPermutation(5, [2, 1], -1)).toEqual([1, 2, 0, 3, 4]);
  });

  test("moves nothing if a gate is already at that end", () => {
    expect(reorderPermutation(3, [0, 2], 1)).toEqual([0, 1, 2]);
    expect(reorderPermutation(3, [0, 2], -1)).toEqual([0, 1, 2]);
  });

  test("moves each given gate by one place, and keeps the others in order", async () => {
    const all = [0, 1, 2, 3, 4, 5, 6, 7];
    await fc.assert(
      fc.property(fc.shuffledSubarray(all.slice(1, -1)), fc.constantFrom(1, -1), (moved, step) => {
        const order = reorderPermutation(all.length, moved, step);
        const unmoved = (index: number) => !moved.includes(index);
        expect(moved.map((index) => order[index + step])).toEqual(moved);
        expect(order.filter(unmoved)).toEqual(all.filter(unmoved));
      }),
    );
  });
});

describe("headingAlongRoute", () => {
  const corners = [gateAt([0, 0, 1]), gateAt([10, 0, 1]), gateAt([10, 3, 5]), gateAt([0, 3, 1])];
  const headings = (track: Track) =>
    track.gates.map((_, index) => Number(headingAlongRoute(track, index).toFixed(6)));

  test("bisects each corner of a circuit, whatever the legs' lengths and heights", () => {
    expect(headings(trackOf(corners))).toEqual([-45, 45, 135, -135]);
  });

  test("follows the only leg at each end of an open track", () => {
    expect(headings(trackOf(corners, { closed: false }))).toEqual([0, 45, 135, 180]);
  });

  test("faces across the U-turns of a two-gate circuit", () => {
    expect(headings(trackOf(corners.slice(0, 2)))).toEqual([-90, 90]);
  });

  test("is zero for a single gate", () => {
    expect(headings(trackOf(corners.slice(0, 1)))).toEqual([0]);
  });
});

describe("locateShapingPoint", () => {
  const tunnel = [
    legThrough([-4, 0, 1], [-2, 0, 1]),
    legThrough([0, 0, 1], [2, 0, 2], [4, 0, 3], [6, 0, 4]),
    legThrough([8, 5, 1], [4, 5, 1.5]),
  ];
  const track = trackOf([gateAt([0, 0, 1], { shaping_points: [[4, 0, 3]] }), gateAt([8, 5, 1])]);

  test("orders the point among those of the nearest leg, at the leg's height", () => {
    expect(locateShapingPoint(track, tunnel, [2, 1, 0])).toEqual({ gate: 0, point: 0, height: 2 });
    expect(locateShapingPoint(track, tunnel, [6, 1, 0])).toEqual({ gate: 0, point: 1, height: 4 });
    expect(locateShapingPoint(track, tunnel, [4, 4, 0])).toEqual({
      gate: 1,
      point: 0,
      height: 1.5,
    });
  });

  test("ignores the approach, and the run-out of an open track", () => {
    expect(locateShapingPoint(track, tunnel, [-4, 0, 0])).toEqual({ gate: 0, point: 0, height: 1 });
    expect(locateShapingPoint({ ...track, closed: false }, tunnel, [4, 5, 0])?.gate).toBe(0);
  });

  test("finds nothing without a tunnel", () => {
    expect(locateShapingPoint(track, [], [0, 0, 0])).toBeUndefined();
  });
});
