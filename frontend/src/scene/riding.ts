/** The cameras that move with the drone. They keep no state, so scrubbing cannot upset them. */
import { Vector3 } from "three";
import type { Sample } from "../api/types";
import { type Pose, poseAt } from "./pose";

export interface Shot {
  eye: Vector3;
  target: Vector3;
  up: Vector3;
  fov: number;
}

const UP = new Vector3(0, 0, 1);
const LOOKING_BACK_SECONDS = { Chase: 0.3, FPV: 0.06 };

/** The controller lets the nose point anywhere, so both look along the path and not the nose. */
export function ride(
  view: "Chase" | "FPV",
  { position, attitude }: Pose,
  samples: readonly Sample[],
  t: number,
  radius: number,
): Shot {
  const back = LOOKING_BACK_SECONDS[view];
  const earlier = poseAt(samples, t - back)?.position ?? position;
  const velocity = position.clone().sub(earlier).divideScalar(back);
  // In a hover there is no path, and the nose takes over.
  const nose = new Vector3(1, 0, 0).applyQuaternion(attitude).setZ(0).normalize();
  const ahead = velocity.addScaledVector(nose, Math.max(1 - velocity.length() / 2, 0)).normalize();
  if (view === "FPV") {
    const banked = UP.clone().applyQuaternion(attitude).addScaledVector(UP, 1.5).normalize();
    return { eye: position, target: position.clone().add(ahead), up: banked, fov: 80 };
  }
  ahead.setZ(0.4 * ahead.z);
  const eye = position
    .clone()
    .addScaledVector(ahead, -12 * radius)
    .addScaledVector(UP, 4 * radius);
  return { eye, target: position.clone().addScaledVector(ahead, 6 * radius), up: UP, fov: 60 };
}
