import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Point, Track } from "../../src/api/types";
import {
  deleteItems,
  headingOf,
  includesItem,
  itemKey,
  itemName,
  listItems,
  positionOf,
  toggleItem,
  type TrackItem,
  transformItems,
} from "../../src/design/items";
import { closedTracks, gateAt, points, trackOf } from "../builders";

const track = trackOf([
  gateAt([0, 0, 1], {
    yaw_deg: 170,
    shaping_points: [
      [1, 1, 1],
      [2, 2, 1],
    ],
  }),
  gateAt([5, 0, 2], { yaw_deg: 270 }),
]);
const defaultStart: Point = [-3, 0, 1];
const firstGate: TrackItem = { kind: "gate", gate: 0 };
const secondGate: TrackItem = { kind: "gate", gate: 1 };
const secondPoint: TrackItem = { kind: "point", gate: 0, point: 1 };
const start: TrackItem = { kind: "start" };

describe("listItems", () => {
  test("names the items in flight order, counting from 1", () => {
    expect(listItems(track).map(itemName)).toEqual([
      "Gate 1",
      "Shaping point 1 after gate 1",
      "Shaping point 2 after gate 1",
      "Gate 2",
      "Start",
    ]);
  });

  test("gives every item a key of its own", async () => {
    await fc.assert(
      fc.property(closedTracks, (generated) => {
        const keys = listItems(generated).map(itemKey);
        expect(new Set(keys).size).toBe(keys.length);
      }),
    );
  });
});

describe("toggleItem", () => {
  test("adds a missing item last, and removes an equal one", () => {
    expect(toggleItem([secondPoint], firstGate)).toEqual([secondPoint, firstGate]);
    expect(toggleItem([firstGate, secondPoint], { ...firstGate })).toEqual([secondPoint]);
  });
});

describe("positionOf and headingOf", () => {
  test("read a gate and a shaping point, which has no heading", () => {
    expect(positionOf(track, secondGate)).toEqual([5, 0, 2]);
    expect(positionOf(track, secondPoint)).toEqual([2, 2, 1]);
    expect(headingOf(track, firstGate)).toBe(170);
    expect(headingOf(track, secondPoint)).toBeUndefined();
  });

  test("find nothing for an item that the track lacks", () => {
    expect(positionOf(track, { kind: "gate", gate: 2 })).toBeUndefined();
    expect(positionOf(track, { kind: "point", gate: 1, point: 0 })).toBeUndefined();
    expect(positionOf(trackOf([]), start, defaultStart)).toBeUndefined();
  });

  test("give the default start the first gate's heading", () => {
    expect(positionOf(track, start, defaultStart)).toEqual([-3, 0, 1]);
    expect(headingOf(track, start, defaultStart)).toBe(170);
  });

  test("prefer the track's own start", () => {
    const withStart: Track = { ...track, start: { position: [7, 7, 1] } };
    expect(positionOf(withStart, start, defaultStart)).toEqual([7, 7, 1]);
    expect(headingOf(withStart, start, defaultStart)).toBe(0);
  });
});

describe("transformItems", () => {
  test("moves exactly the given items", async () => {
    await fc.assert(
      fc.property(fc.shuffledSubarray(listItems(track)), points, (items, offset) => {
        const moved = transformItems(track, items, { offset: () => offset }, defaultStart);
        for (const item of listItems(track)) {
          const shift = includesItem(items, item) ? offset : [0, 0, 0];
          const expected = positionOf(track, item, defaultStart)?.map((value, axis): unknown =>
            expect.closeTo(value + (shift[axis] ?? NaN), 9),
          );
          expect(positionOf(moved, item, defaultStart)).toEqual(expected);
        }
      }),
    );
  });

  test("wraps a heading only when it turns it", () => {
    const turned = transformItems(track, [firstGate, secondGate], { rotationDeg: () => 20 });
    expect(turned.gates.map(({ yaw_deg }) => yaw_deg)).toEqual([-170, -70]);
    expect(transformItems(track, [secondGate], {})).toEqual(track);
  });

  test("can set one coordinate of several items", () => {
    const level = transformItems(track, [firstGate, secondGate], {
      offset: ([, , z]) => [0, 0, 4 - z],
    });
    expect(level.gates.map(({ position }) => position)).toEqual([
      [0, 0, 4],
      [5, 0, 4],
    ]);
  });

  test("turns the default start into the track's own", () => {
    const moved = transformItems(track, [start], { offset: () => [0, 1, 0] }, defaultStart);
    expect(moved.start).toEqual({ position: [-3, 1, 1], yaw_deg: 170 });
  });
});

describe("deleteItems", () => {
  test("uses the indices from before the deletion", () => {
    const longer = trackOf([gateAt([9, 9, 1]), ...track.gates]);
    const { gates } = deleteItems(longer, [firstGate, { kind: "point", gate: 1, point: 0 }]);
    expect(gates.map(({ shaping_points }) => shaping_points)).toEqual([[[2, 2, 1]], []]);
  });

  test("resets the start only if it is among the items", () => {
    const withStart: Track = { ...track, start: { position: [7, 7, 1] } };
    expect(deleteItems(withStart, [start])).toEqual(track);
    expect(deleteItems(withStart, [firstGate]).start).toEqual({ position: [7, 7, 1] });
  });
});
