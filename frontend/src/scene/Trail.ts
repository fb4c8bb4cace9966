import * as THREE from "three";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";
import type { Sample } from "../api/types";
import { indexAt } from "../replay/lookup";
import { speedColor } from "./speedScale";

/** Draws the flown path, coloured by speed. Segments go in a ring buffer, so memory is fixed. */
export class Trail {
  readonly object: LineSegments2;
  private readonly positions: Float32Array;
  private readonly colors: Float32Array;
  private segmentCount = 0;
  private lastSample: Sample | undefined;

  constructor(private readonly capacity: number) {
    this.positions = new Float32Array(6 * capacity);
    this.colors = new Float32Array(6 * capacity);
    const geometry = new LineSegmentsGeometry().setPositions(this.positions).setColors(this.colors);
    this.object = new LineSegments2(
      geometry,
      new LineMaterial({ vertexColors: true, linewidth: 3 }),
    );
    this.object.frustumCulled = false;
    this.clear();
  }

  clear(): void {
    this.segmentCount = this.object.geometry.instanceCount = 0;
    this.lastSample = undefined;
  }

  /** Extends the trail up to the sample at `index`. */
  update(samples: readonly Sample[], index: number): void {
    const drawnIndex = indexAt(samples, this.lastSample?.t ?? -1);
    // After a seek backwards or a gap in the samples, the trail must be drawn from scratch.
    if (drawnIndex < 0 || drawnIndex > index || index - drawnIndex > this.capacity) this.clear();
    const from = this.lastSample ? drawnIndex + 1 : Math.max(index - this.capacity, 0);
    for (const sample of samples.slice(from, index + 1)) {
      if (this.lastSample) this.addSegment(this.lastSample, sample);
      this.lastSample = sample;
    }
    const geometry = this.object.geometry;
    geometry.instanceCount = Math.min(this.segmentCount, this.capacity);
    for (const name of ["instanceStart", "instanceColorStart"]) {
      (geometry.getAttribute(name) as THREE.InterleavedBufferAttribute).needsUpdate = true;
    }
  }

  private addSegment(from: Sample, to: Sample): void {
    const offset = 6 * (this.segmentCount++ % this.capacity);
    const color = speedColor(to.speed).toArray();
    this.positions.set([...from.position, ...to.position], offset);
    this.colors.set([...color, ...color], offset);
  }
}
