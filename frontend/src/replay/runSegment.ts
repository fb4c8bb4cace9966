/** A run segment is a whole run or one lap of it, on time and distance axes shared with others. */
import type { Run, Trace } from "../api/types";
import { interpolate } from "./lookup";

export interface RunSegment extends Trace {
  run: Run;
  color: string;
  /** The key is the run's id, with a suffix for a second lap of the same run. */
  key: string;
  /** The flight time at which the segment starts, in seconds. It is 0 for a whole run. */
  startTime: number;
  duration: number;
  /** Each sample has a time since the start (s), and a non-decreasing distance past gate 1 (m). */
  times: number[];
  distances: number[];
  /** The distance at the last gate, in metres. Beyond it the drone is braking, not racing. */
  finishDistance: number;
}

export function bestLapIndex({ details }: Run): number {
  const times = details.laps.map((lap) => lap.time);
  return times.reduce((best, time, index) => (time < (times[best] ?? 0) ? index : best), 0);
}

/**
 * Builds the segment for one lap, or for the whole run if `lapIndex` is null. Distances are scaled
 * to `lapLength`, because each drone has a slightly different centerline.
 */
export function makeRunSegment(
  run: Run,
  trace: Trace,
  lapIndex: number | null,
  lapLength: number,
  identity: Pick<RunSegment, "key" | "color">,
): RunSegment {
  const { laps, approach_length, lap_length } = run.details;
  const lap = lapIndex === null ? undefined : laps[lapIndex];
  const startTime = lap?.start ?? 0;
  const progressAtFirstGate = approach_length + (lap ? (lapIndex ?? 0) * lap_length : 0);
  const times = trace.samples.map((sample) => sample.t - startTime);
  let maxDistance = -Infinity;
  const distances = trace.samples.map(({ progress }) => {
    maxDistance = Math.max(
      maxDistance,
      ((progress - progressAtFirstGate) * lapLength) / lap_length,
    );
    return maxDistance;
  });
  const lastGateTime = lap ? lap.time : (trace.passes.at(-1)?.t ?? 0);
  const finishDistance = interpolate(times, distances, lastGateTime);
  const duration = lap?.time ?? run.entry.duration ?? 0;
  return { ...trace, ...identity, run, startTime, duration, times, distances, finishDistance };
}

export function distanceAt(segment: RunSegment, time: number): number {
  return interpolate(segment.times, segment.distances, time);
}

export function timeAt(segment: RunSegment, distance: number): number {
  return interpolate(segment.distances, segment.times, distance);
}

/**
 * Returns how many seconds later than the reference the segment reached the reference's position at
 * `time`, or null outside the stretch that both raced.
 */
export function timeLost(segment: RunSegment, reference: RunSegment, time: number): number | null {
  const distance = distanceAt(reference, time);
  const withinRace =
    distance > -0.1 && distance < Math.min(segment.finishDistance, reference.finishDistance) + 0.1;
  return withinRace && time <= reference.duration + 0.01 ? timeAt(segment, distance) - time : null;
}
