import * as THREE from "three";
import { CSS2DObject } from "three/addons/renderers/CSS2DRenderer.js";
import { themeColor } from "../state/view";

/** A quadrotor that fills its collision sphere, with a ring that stays visible from afar. */
export function buildDrone(radius: number, tint?: string): THREE.Group {
  const paint = (color: string) =>
    new THREE.MeshLambertMaterial({ color: themeColor(tint ?? color), side: THREE.DoubleSide });
  const body = new THREE.Group().add(
    new THREE.Mesh(new THREE.BoxGeometry(0.7, 0.3, 0.22), paint("text")),
  );
  for (const quarter of [0, 1, 2, 3]) {
    const inFront = quarter === 0 || quarter === 3;
    const arm = new THREE.BoxGeometry(0.62, 0.08, 0.05).translate(0.31, 0, 0);
    const rotor = new THREE.CircleGeometry(0.36, 20).translate(0.62, 0, 0.08);
    const limb = new THREE.Group().add(
      new THREE.Mesh(arm, paint("text")),
      new THREE.Mesh(rotor, paint(inFront ? "nose" : "text")),
    );
    limb.rotation.z = ((quarter + 0.5) * Math.PI) / 2;
    body.add(limb);
  }
  body.scale.setScalar(radius);

  const ring = document.createElement("span");
  ring.className = "drone-ring";
  if (tint) ring.style.borderColor = `var(--${tint})`;
  return new THREE.Group().add(body, new CSS2DObject(ring));
}
