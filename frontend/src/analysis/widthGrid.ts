/** These functions choose the tunnel half-widths, in metres, that the trade-off sweep flies. */
import type { Widths } from "../api/types";

const GATE_LIMIT_FRACTIONS = [0.2, 0.4, 0.6, 0.8, 0.96];
const OPENING_FRACTIONS = [1 / 3, 2 / 3];

const floorToCentimetres = (metres: number) =>
  Math.max(Math.floor(100 * metres + 1e-6) / 100, 0.01);

/** `gateLimit` is the half-width at which the drone would touch the smallest gate's frame. */
export function defaultGateWidths(gateLimit: number): number[] {
  return GATE_LIMIT_FRACTIONS.map((fraction) => floorToCentimetres(fraction * gateLimit));
}

export function defaultBetweenWidths(gateLimit: number, droneRadius: number): number[] {
  const opening = 2 * (gateLimit + droneRadius);
  return OPENING_FRACTIONS.map((fraction) => floorToCentimetres(fraction * opening));
}

/** Returns every distinct pair in which the tunnel is at least as wide between gates as at them. */
export function widthGrid(gateWidths: number[], betweenWidths: number[]): Widths[] {
  return [...new Set(betweenWidths)].flatMap((w_n) =>
    [...new Set(gateWidths)].filter((w_gate) => w_gate <= w_n).map((w_gate) => ({ w_gate, w_n })),
  );
}
