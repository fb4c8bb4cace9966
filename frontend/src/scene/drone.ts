import * as THREE from "three";
import { CSS2DObject } from "three/addons/renderers/CSS2DRenderer.js";
import { themeColor } from "../state/view";

/** Builds a quadrotor that fills its collision sphere, with a ring that is visible from afar. */
export function buildDrone(radius: number, tint?: string): THREE.Group {
  const material = (color: string) =>
    new THREE.MeshLambertMaterial({ color: themeColor(tint ?? color), side: THREE.DoubleSide });
  const body = new THREE.Group().add(
    new THREE.Mesh(new THREE.BoxGeometry(0.7, 0.3, 0.22), material("text")),
  );
  for (const quadrant of [0, 1, 2, 3]) {
    const inFront = quadrant === 0 || quadrant === 3;
    const arm = new THREE.BoxGeometry(0.62, 0.08, 0.05).translate(0.31, 0, 0);
    const rotor = new THREE.CircleGeometry(0.36, 20).translate(0.62, 0, 0.08);
    const armAndRotor = new THREE.Group().add(
      new THREE.Mesh(arm, material("text")),
      new THREE.Mesh(rotor, material(inFront ? "drone" : "text")),
    );
    armAndRotor.rotation.z = ((quadrant + 0.5) * Math.PI) / 2;
    body.add(armAndRotor);
  }
  body.scale.setScalar(radius);

  const ring = document.createElement("span");
  ring.className = "drone-ring";
  if (tint) ring.style.borderColor = `var(--${tint})`;
  return new THREE.Group().add(body, new CSS2DObject(ring));
}
