/** A stretch of a run, the whole of it or one lap, on axes that it shares with others. */
import type { Run, Trace } from "../api/types";
import { interpolate } from "./lookup";

export interface Stint extends Trace {
  run: Run;
  color: string;
  /** The run's id, unless this is a second lap of that run. */
  key: string;
  /** The flight time at which the stint begins. */
  origin: number;
  duration: number;
  /** For each sample: seconds since the origin, and metres past gate 1, which never fall. */
  times: number[];
  distances: number[];
  /** The distance at the last gate. Past it the drone is braking, not racing. */
  finish: number;
}

export function bestLapIndex({ details }: Run): number {
  const times = details.laps.map((lap) => lap.time);
  return times.reduce((best, time, index) => (time < (times[best] ?? 0) ? index : best), 0);
}

/** Distances are scaled to `lapLength`, since another drone has a slightly different centerline. */
export function makeStint(
  run: Run,
  trace: Trace,
  lapIndex: number | null,
  lapLength: number,
  identity: Pick<Stint, "key" | "color">,
): Stint {
  const { laps, approach_length, lap_length } = run.details;
  const lap = lapIndex === null ? undefined : laps[lapIndex];
  const origin = lap?.start ?? 0;
  const atGateOne = approach_length + (lap ? (lapIndex ?? 0) * lap_length : 0);
  const times = trace.samples.map((sample) => sample.t - origin);
  let furthest = -Infinity;
  const distances = trace.samples.map(({ progress }) => {
    furthest = Math.max(furthest, ((progress - atGateOne) * lapLength) / lap_length);
    return furthest;
  });
  const lastGate = lap ? lap.time : (trace.passes.at(-1)?.t ?? 0);
  const finish = interpolate(times, distances, lastGate);
  const duration = lap?.time ?? run.entry.duration ?? 0;
  return { ...trace, ...identity, run, origin, duration, times, distances, finish };
}

export function distanceAt(stint: Stint, time: number): number {
  return interpolate(stint.times, stint.distances, time);
}

export function timeAt(stint: Stint, distance: number): number {
  return interpolate(stint.distances, stint.times, distance);
}

/** How much later than the reference a stint got to where the reference was at `time`. */
export function timeLost(stint: Stint, reference: Stint, time: number): number | null {
  const distance = distanceAt(reference, time);
  const raced = distance > -0.1 && distance < Math.min(stint.finish, reference.finish) + 0.1;
  return raced && time <= reference.duration + 0.01 ? timeAt(stint, distance) - time : null;
}
