/** These functions give the state of a stored run at one flight time `t`, in seconds. */
import type { Point, Run, Trace } from "../api/types";
import { indexAt } from "./lookup";

const NODE_INTERVAL_SECONDS = 0.04;

/**
 * Returns the last horizon stored by time `t`. Horizons are stored only now and then, so the nodes
 * that the drone has since passed are moved up to the next node ahead.
 */
export function remainingHorizon(horizons: Trace["horizons"], t: number): Point[] | undefined {
  const horizon = horizons[Math.max(indexAt(horizons, t), 0)];
  if (!horizon) return undefined;
  const passed = Math.max(Math.floor((t - horizon.t) / NODE_INTERVAL_SECONDS), 0);
  return horizon.points.map((point, node) => horizon.points[Math.max(node, passed + 1)] ?? point);
}

/** Returns the start time of the lap that contains `t`, or null before and after the laps. */
export function lapStartAt(laps: Run["details"]["laps"], t: number): number | null {
  const lap = laps.findLast(({ start }) => start <= t);
  return lap && t <= lap.start + lap.time + 1e-6 ? lap.start : null;
}
