/** These functions place the camera so that it sees a whole track. */
import { MathUtils, Matrix4, type PerspectiveCamera, Vector3 } from "three";
import type { Scene } from "../api/types";
import type { Viewpoint } from "../state/view";
import { boundingPoints } from "./bounds";
import { quaternionFromWxyz } from "./pose";

export interface Framing {
  target: Vector3;
  /** The unit vector from the target to the camera. */
  direction: Vector3;
  distance: number;
  fov: number;
  /** A top-down view has so narrow a field of view that it is nearly orthographic. */
  topDown: boolean;
}

/** The track fills this fraction of the view, which leaves room for the overlays at its edges. */
const FILL_FRACTION = 0.78;
const ELEVATION = MathUtils.degToRad(36);
const AZIMUTHS_DEG = [-110, -120, -130, -140, -150, -70, -60, -50, -40, -30];

export function frameScene(scene: Scene, viewpoint: Viewpoint, camera: PerspectiveCamera): Framing {
  const points = boundingPoints(scene).map((point) => new Vector3(...point));
  if (viewpoint === "Top") return fitPoints(points, new Vector3(0, -0.001, 1).normalize(), camera);

  // The best azimuth shows the track large, and few of its gates edge-on.
  const cost = ({ target, direction, distance }: Framing) => {
    const eye = target.clone().addScaledVector(direction, distance);
    const edgeOn = scene.gates.filter(({ position, quat_wxyz }) => {
      const normal = new Vector3(1, 0, 0).applyQuaternion(quaternionFromWxyz(quat_wxyz));
      return Math.abs(new Vector3(...position).sub(eye).normalize().dot(normal)) < 0.22;
    });
    return distance * (1 + (1.5 * edgeOn.length) / (scene.gates.length || 1));
  };
  return AZIMUTHS_DEG.map((degrees) => {
    const azimuth = MathUtils.degToRad(degrees);
    const direction = new Vector3(Math.cos(azimuth), Math.sin(azimuth), Math.tan(ELEVATION));
    return fitPoints(points, direction.normalize(), camera);
  }).reduce((best, other) => (cost(other) < cost(best) ? other : best));
}

/**
 * Returns the closest view from `direction` that contains all the points. Each side of the frustum
 * is a supporting plane of the points, found with the support function max(n · p).
 */
function fitPoints(points: Vector3[], direction: Vector3, camera: PerspectiveCamera): Framing {
  const worldFromCamera = new Matrix4().lookAt(direction, new Vector3(), camera.up);
  const cameraFromWorld = worldFromCamera.clone().invert();
  const cameraPoints = points.map((point) => point.clone().applyMatrix4(cameraFromWorld));
  const support = (x: number, y: number, z: number) =>
    cameraPoints.reduce((max, p) => Math.max(max, x * p.x + y * p.y + z * p.z), -Infinity);

  const topDown = direction.z > 0.99;
  const fov = topDown ? 2 : 35;
  const slopeY = FILL_FRACTION * Math.tan(MathUtils.degToRad(fov / 2));
  const slopeX = slopeY * camera.aspect;
  const [right, left] = [support(1, 0, slopeX), support(-1, 0, slopeX)];
  const [up, down] = [support(0, 1, slopeY), support(0, -1, slopeY)];
  const eyeDepth = Math.max((right + left) / 2 / slopeX, (up + down) / 2 / slopeY);
  const depth = (support(0, 0, 1) - support(0, 0, -1)) / 2;
  const target = new Vector3((right - left) / 2, (up - down) / 2, depth);
  return {
    target: target.applyMatrix4(worldFromCamera),
    direction,
    distance: eyeDepth - depth,
    fov,
    topDown,
  };
}
