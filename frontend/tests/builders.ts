/** These builders and fast-check generators make the data for the unit tests. */
import * as fc from "fast-check";
import { Euler, MathUtils, Vector3 } from "three";
import type {
  Gate,
  GateShape,
  LinkStatus,
  Obstacle,
  Point,
  Sample,
  Scene,
  Track,
} from "../src/api/types";

export function gateAt(position: Point, fields: Partial<Gate> = {}): Gate {
  const level = { yaw_deg: 0, pitch_deg: 0, roll_deg: 0 };
  return { position, width: 1.5, height: 1.5, ...level, shaping_points: [], ...fields };
}

export function trackOf(gates: Gate[], fields: Partial<Track> = {}): Track {
  const format = { format: "gaterun-track", version: 1 } as const;
  return { ...format, name: "Test", closed: true, start: null, gates, ...fields };
}

export function sampleAt(t: number, fields: Partial<Sample> = {}): Sample {
  return {
    t,
    position: [0, 0, 0],
    quat_wxyz: [1, 0, 0, 0],
    speed: 0,
    progress: 0,
    ...fields,
  } as Sample;
}

export function sceneOf(fields: Partial<Scene> = {}): Scene {
  const empty: Partial<Scene> = {
    gates: [],
    obstacles: [],
    tunnel: [],
    arena: null,
    drone_radius: 0.2,
  };
  return { ...empty, ...fields } as Scene;
}

/** Builds a tunnel leg with a square section of side 1 m around each centre. */
export function legThrough(...centres: Point[]): Scene["tunnel"][number] {
  return centres.map(([x, y, z]) => [
    [x, y - 0.5, z - 0.5],
    [x, y + 0.5, z - 0.5],
    [x, y + 0.5, z + 0.5],
    [x, y - 0.5, z + 0.5],
  ]);
}

/** Returns a gate's forward, left and up axes in the world frame. */
export function gateAxes({
  roll_deg = 0,
  pitch_deg = 0,
  yaw_deg,
}: Gate): [Vector3, Vector3, Vector3] {
  const [roll, pitch, yaw] = [roll_deg, pitch_deg, yaw_deg].map(MathUtils.degToRad);
  const attitude = new Euler(roll, pitch, yaw, "ZYX");
  const axis = (x: number, y: number, z: number) => new Vector3(x, y, z).applyEuler(attitude);
  return [axis(1, 0, 0), axis(0, 1, 0), axis(0, 0, 1)];
}

/** Generates numbers with three decimals, which is the designer's resolution. */
export function decimals(min: number, max: number): fc.Arbitrary<number> {
  return fc.integer({ min: 1000 * min, max: 1000 * max }).map((count) => count / 1000);
}

export const points: fc.Arbitrary<Point> = fc.tuple(
  decimals(-50, 50),
  decimals(-50, 50),
  decimals(0, 10),
);

export const gates: fc.Arbitrary<Gate> = fc
  .record({
    position: points,
    yaw_deg: decimals(-179, 180),
    pitch_deg: decimals(-80, 80),
    roll_deg: decimals(-180, 180),
    shaping_points: fc.array(points, { maxLength: 3 }),
  })
  .map((fields) => gateAt(fields.position, fields));

export const closedTracks: fc.Arbitrary<Track> = fc
  .array(gates, { minLength: 1, maxLength: 8 })
  .map((generated) => trackOf(generated));

export function gateShapeAt(position: Point, yawDeg = 0): GateShape {
  const half = MathUtils.degToRad(yawDeg) / 2;
  const size = { width: 1.5, height: 1.5, bar_width: 0.2 };
  return { numbers: [1], position, quat_wxyz: [Math.cos(half), 0, 0, Math.sin(half)], ...size };
}

/** Builds a status from its log, in which an entry with a reason is an alarm. */
export function linkStatusAfter(
  entries: [stage: LinkStatus["stage"], alarm?: string][],
  fields: Partial<LinkStatus> = {},
): LinkStatus {
  const log = entries.map(([stage, alarm]) => ({
    clock: 0,
    stage,
    reason: alarm ?? "",
    alarm: !!alarm,
  }));
  const status: Partial<LinkStatus> = { stage: log.at(-1)?.stage, checks: [], log };
  return { ...status, ...fields } as LinkStatus;
}

export function cylinderAt(position: Point, radius = 0.5, height = 2): Obstacle {
  return { shape: "cylinder", position, radius, height };
}

export function boxAt(position: Point, size: Point = [2, 1, 2], yaw_deg = 0): Obstacle {
  return { shape: "box", position, size, yaw_deg };
}
