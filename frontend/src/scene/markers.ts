import * as THREE from "three";
import { CSS2DObject } from "three/addons/renderers/CSS2DRenderer.js";
import type { FlightEvent } from "../api/types";

const MOST_MARKERS = 20;

/** A mark where a solve failed, and one with words where the flight came to grief. */
export function buildMarkers(events: readonly FlightEvent[]): THREE.Group {
  const group = new THREE.Group();
  const mishaps = events.filter(({ kind }) => kind === "fault" || kind === "solver");
  for (const { kind, message, position, t } of mishaps.slice(-MOST_MARKERS)) {
    const element = document.createElement("span");
    element.className = `mishap ${kind}`;
    const words = element.appendChild(document.createElement("span"));
    words.textContent = `${message} at ${t.toFixed(2)} s`;
    const marker = new CSS2DObject(element);
    marker.position.set(...position);
    group.add(marker);
  }
  return group;
}
