import { Color } from "three";

export const KMH_PER_MPS = 3.6;
export const MAX_SCALE_KMH = 100;
/** The colours run from slow to fast. Each is visible on the backgrounds of both themes. */
export const SPEED_STOPS = ["#2f6bff", "#8b3df0", "#e8308a", "#ff6a2b", "#ffc21a"];

const COLORS = SPEED_STOPS.map((stop) => new Color(stop));

export function speedColor(metresPerSecond: number): Color {
  const fraction = Math.min((metresPerSecond * KMH_PER_MPS) / MAX_SCALE_KMH, 0.999);
  const position = fraction * (COLORS.length - 1);
  const [from, to] = COLORS.slice(Math.floor(position)) as [Color, Color];
  return from.clone().lerp(to, position % 1);
}
