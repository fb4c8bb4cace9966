/** Rounding, snapping and translation for the designer. Lengths are in metres. */
import type { Point } from "../api/types";

/** The track format limits each coordinate to this magnitude. */
const MAX_COORDINATE = 1000;

/** Rounds to three decimals, so that repeated edits gather no floating-point error. */
export function roundToThousandths(value: number): number {
  return Math.round(value * 1000) / 1000 + 0; // Adding 0 turns -0 into 0.
}

/** Wraps an angle to between -180 and 180 degrees. A half turn is +180. */
export function wrapDegrees(degrees: number): number {
  return roundToThousandths(degrees - 360 * Math.ceil((degrees - 180) / 360));
}

/** Rounds to the nearest multiple of `step`. A step of 0 turns snapping off. */
export function snap(value: number, step: number): number {
  return step ? Math.round(value / step) * step : value;
}

/** Rounds a point to millimetres, and keeps it above the floor and within the format's limits. */
export function clampPoint([x, y, z]: Point): Point {
  const clamp = (value: number, min: number) =>
    roundToThousandths(Math.min(Math.max(value, min), MAX_COORDINATE));
  return [clamp(x, -MAX_COORDINATE), clamp(y, -MAX_COORDINATE), clamp(z, 0)];
}

export function translate([x, y, z]: Point, [dx, dy, dz]: Point): Point {
  return clampPoint([x + dx, y + dy, z + dz]);
}
