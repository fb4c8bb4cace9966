import * as THREE from "three";
import type { Line2 } from "three/addons/lines/Line2.js";
import type { Point } from "../api/types";
import { themeColor } from "../state/view";
import { thickLine } from "./primitives";

/** Draws the controller's predicted path as a line with a sphere at each node. */
export class Horizon extends THREE.Group {
  private readonly line: Line2;
  private readonly nodeMarkers: THREE.InstancedMesh;

  constructor(nodeCount: number, markerRadius: number) {
    super();
    this.line = thickLine(Array<Point>(nodeCount).fill([0, 0, 0]), "text", 1.5);
    const material = new THREE.MeshBasicMaterial({ color: themeColor("text") });
    this.nodeMarkers = new THREE.InstancedMesh(
      new THREE.SphereGeometry(markerRadius, 8, 6),
      material,
      nodeCount,
    );
    this.line.frustumCulled = this.nodeMarkers.frustumCulled = false;
    this.add(this.line, this.nodeMarkers);
  }

  update(points: Point[]): void {
    const starts = this.line.geometry.getAttribute("instanceStart");
    const ends = this.line.geometry.getAttribute("instanceEnd");
    const transform = new THREE.Matrix4();
    points.forEach((point, node) => {
      this.nodeMarkers.setMatrixAt(node, transform.makeTranslation(...point));
      if (node < starts.count) starts.setXYZ(node, ...point);
      if (node > 0) ends.setXYZ(node - 1, ...point);
    });
    starts.needsUpdate = this.nodeMarkers.instanceMatrix.needsUpdate = true;
  }
}
