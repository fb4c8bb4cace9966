import { Quaternion, Vector3 } from "three";
import type { Sample } from "../api/types";
import { indexAt } from "../replay/lookup";
import { quaternion } from "./parts";

export interface Pose {
  position: Vector3;
  attitude: Quaternion;
}

/** Between the samples, so that slow motion is smooth. */
export function poseAt(samples: readonly Sample[], t: number): Pose | undefined {
  const index = Math.max(indexAt(samples, t), 0);
  const [from, to = from] = [samples[index], samples[index + 1]];
  if (!from || !to) return undefined;
  const share = to === from ? 0 : Math.max((t - from.t) / (to.t - from.t), 0);
  return {
    position: new Vector3(...from.position).lerp(new Vector3(...to.position), share),
    attitude: quaternion(from.quat_wxyz).slerp(quaternion(to.quat_wxyz), share),
  };
}
