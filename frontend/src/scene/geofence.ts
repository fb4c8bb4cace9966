import * as THREE from "three";
import type { Geofence, Point } from "../api/types";
import { arenaEdges } from "./bounds";
import { thickLine, thinLines } from "./primitives";

/** Builds the geofence as an outline at its base and faint edges above, with no faces. */
export function buildGeofence({ min, max }: Geofence): THREE.Group {
  const base = Math.max(min[2], 0);
  const outline: Point[] = [
    [min[0], min[1], 0],
    [max[0], min[1], 0],
    [max[0], max[1], 0],
    [min[0], max[1], 0],
    [min[0], min[1], 0],
  ];
  const edges = arenaEdges({ x: [min[0], max[0]], y: [min[1], max[1]], height: max[2] - base });
  return new THREE.Group()
    .add(thickLine(outline, "geofence", 1.5), thinLines(edges, "geofence", 0.5))
    .translateZ(base);
}
