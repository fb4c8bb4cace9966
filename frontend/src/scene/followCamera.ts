/** The chase and FPV cameras are stateless, so seeking in a replay cannot disturb them. */
import { Vector3 } from "three";
import type { Sample } from "../api/types";
import { type Pose, poseAt } from "./pose";

export interface CameraPose {
  eye: Vector3;
  target: Vector3;
  up: Vector3;
  fov: number;
}

const UP = new Vector3(0, 0, 1);
const VELOCITY_WINDOW_SECONDS = { Chase: 0.3, FPV: 0.06 };

/**
 * Returns the camera's pose at time `t`. It looks along the velocity, not along the drone's
 * heading, because the controller leaves yaw free.
 */
export function followCamera(
  view: "Chase" | "FPV",
  { position, attitude }: Pose,
  samples: readonly Sample[],
  t: number,
  radius: number,
): CameraPose {
  const interval = VELOCITY_WINDOW_SECONDS[view];
  const earlier = poseAt(samples, t - interval)?.position ?? position;
  const velocity = position.clone().sub(earlier).divideScalar(interval);
  // Below 2 m/s the heading is blended in, because a hover has no direction of travel.
  const heading = new Vector3(1, 0, 0).applyQuaternion(attitude).setZ(0).normalize();
  const viewDirection = velocity
    .addScaledVector(heading, Math.max(1 - velocity.length() / 2, 0))
    .normalize();
  if (view === "FPV") {
    const bankedUp = UP.clone().applyQuaternion(attitude).addScaledVector(UP, 1.5).normalize();
    return { eye: position, target: position.clone().add(viewDirection), up: bankedUp, fov: 80 };
  }
  viewDirection.setZ(0.4 * viewDirection.z);
  const eye = position
    .clone()
    .addScaledVector(viewDirection, -12 * radius)
    .addScaledVector(UP, 4 * radius);
  return {
    eye,
    target: position.clone().addScaledVector(viewDirection, 6 * radius),
    up: UP,
    fov: 60,
  };
}
