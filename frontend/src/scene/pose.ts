import { Quaternion, Vector3 } from "three";
import type { Sample } from "../api/types";
import { indexAt } from "../replay/lookup";

export interface Pose {
  position: Vector3;
  attitude: Quaternion;
}

export function quaternionFromWxyz([w, x, y, z]: [number, number, number, number]): Quaternion {
  return new Quaternion(x, y, z, w).normalize();
}

/** Interpolates the pose at time `t` (lerp and slerp), so that slow motion is smooth. */
export function poseAt(samples: readonly Sample[], t: number): Pose | undefined {
  const index = Math.max(indexAt(samples, t), 0);
  const [from, to = from] = [samples[index], samples[index + 1]];
  if (!from || !to) return undefined;
  const fraction = to === from ? 0 : Math.max((t - from.t) / (to.t - from.t), 0);
  return {
    position: new Vector3(...from.position).lerp(new Vector3(...to.position), fraction),
    attitude: quaternionFromWxyz(from.quat_wxyz).slerp(quaternionFromWxyz(to.quat_wxyz), fraction),
  };
}

const DEADBAND_METRES = 0.01;
const DEADBAND_RADIANS = 0.02;

/**
 * Returns a filter that repeats its last pose until the input has visibly moved. Otherwise the
 * noise in a standing drone's poses would keep the scene drawing.
 */
export function poseDeadband(): (pose: Pose) => Pose {
  let held: Pose | undefined;
  return (pose) => {
    if (
      !held ||
      held.position.distanceTo(pose.position) > DEADBAND_METRES ||
      held.attitude.angleTo(pose.attitude) > DEADBAND_RADIANS
    )
      held = pose;
    return held;
  };
}
