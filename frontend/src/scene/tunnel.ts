import * as THREE from "three";
import type { Scene } from "../api/types";
import { themeColor } from "../state/view";
import { geometryOf, thinLines } from "./primitives";

const SECTIONS_PER_RIB = 3;
const SIDES = [
  [0, 1],
  [1, 2],
  [2, 3],
  [3, 0],
] as const;

/** Builds the tunnel's translucent walls, edges and ribs. The approach to gate 1 is fainter. */
export function buildTunnel(legs: Scene["tunnel"]): THREE.Group {
  const [approach, ...lap] = legs;
  return new THREE.Group().add(buildLegs(approach ? [approach] : [], 0.3), buildLegs(lap, 1));
}

function buildLegs(legs: Scene["tunnel"], opacityScale: number): THREE.Group {
  const walls: number[] = [];
  const edges: number[] = [];
  const ribs: number[] = [];
  for (const sections of legs) {
    sections.forEach((section, index) => {
      const next = sections[index + 1];
      for (const [a, b] of SIDES) {
        if (index % SECTIONS_PER_RIB === 0) ribs.push(...section[a], ...section[b]);
        if (!next) continue;
        edges.push(...section[a], ...next[a]);
        walls.push(...section[a], ...section[b], ...next[a], ...next[a], ...section[b], ...next[b]);
      }
    });
  }
  const wallMaterial = new THREE.MeshBasicMaterial({
    color: themeColor("tunnel"),
    transparent: true,
    opacity: 0.06 * opacityScale,
    side: THREE.DoubleSide,
    forceSinglePass: true,
    depthWrite: false,
  });
  return new THREE.Group().add(
    new THREE.Mesh(geometryOf(walls), wallMaterial),
    thinLines(edges, "tunnel", 0.45 * opacityScale),
    thinLines(ribs, "tunnel", 0.16 * opacityScale),
  );
}
