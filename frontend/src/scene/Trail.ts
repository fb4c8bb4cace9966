import * as THREE from "three";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";
import type { Sample } from "../api/types";
import { indexAt } from "../replay/lookup";
import { speedColor } from "./speedScale";

/** The flown path, coloured by speed. New segments overwrite the oldest, so memory is fixed. */
export class Trail {
  readonly object: LineSegments2;
  private readonly positions: Float32Array;
  private readonly colors: Float32Array;
  private written = 0;
  private last: Sample | undefined;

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
    this.written = this.object.geometry.instanceCount = 0;
    this.last = undefined;
  }

  /** The path up to the sample at `index`. */
  show(samples: readonly Sample[], index: number): void {
    const drawn = indexAt(samples, this.last?.t ?? -1);
    // After a step back, or a gap in the samples, what is drawn does not lead up to them.
    if (drawn < 0 || drawn > index || index - drawn > this.capacity) this.clear();
    const from = this.last ? drawn + 1 : Math.max(index - this.capacity, 0);
    for (const sample of samples.slice(from, index + 1)) {
      if (this.last) this.addSegment(this.last, sample);
      this.last = sample;
    }
    const geometry = this.object.geometry;
    geometry.instanceCount = Math.min(this.written, this.capacity);
    for (const name of ["instanceStart", "instanceColorStart"]) {
      (geometry.getAttribute(name) as THREE.InterleavedBufferAttribute).needsUpdate = true;
    }
  }

  private addSegment(from: Sample, to: Sample): void {
    const offset = 6 * (this.written++ % this.capacity);
    const color = speedColor(to.speed).toArray();
    this.positions.set([...from.position, ...to.position], offset);
    this.colors.set([...color, ...color], offset);
  }
}
