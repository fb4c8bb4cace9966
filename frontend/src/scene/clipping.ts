import type { Vector4 } from "three";

/**
 * Returns the part of a segment that lies beyond the near plane, or null if none does. The ends
 * are in clip coordinates, in which that plane is z + w = 0.
 */
export function clipToNearPlane(start: Vector4, end: Vector4): [Vector4, Vector4] | null {
  const [startDepth, endDepth] = [start.z + start.w, end.z + end.w];
  if (startDepth >= 0 && endDepth >= 0) return [start, end];
  if (startDepth < 0 && endDepth < 0) return null;
  const crossing = start.clone().lerp(end, startDepth / (startDepth - endDepth));
  return startDepth < 0 ? [crossing, end] : [start, crossing];
}
