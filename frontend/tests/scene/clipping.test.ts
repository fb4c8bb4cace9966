import * as fc from "fast-check";
import { PerspectiveCamera, Vector4 } from "three";
import { expect, test } from "vitest";
import { clipToNearPlane } from "../../src/scene/clipping";
import { points } from "../builders";

const NEAR = 2.0005;
const camera = new PerspectiveCamera(60, 1.5, NEAR, 1000);

test("a segment keeps the part that is beyond the near plane, and its direction", async () => {
  await fc.assert(
    fc.property(points, points, (from, to) => {
      // The camera looks along −z, so each point's third coordinate becomes its depth.
      const toClip = ([x, y, depth]: number[]) =>
        new Vector4(x, y, -(depth ?? 0)).applyMatrix4(camera.projectionMatrix);
      const clipped = clipToNearPlane(toClip(from), toClip(to));
      if (Math.max(from[2], to[2]) < NEAR) expect(clipped).toBeNull();
      else {
        expect(clipped?.[0].w).toBeCloseTo(Math.max(from[2], NEAR), 6);
        expect(clipped?.[1].w).toBeCloseTo(Math.max(to[2], NEAR), 6);
      }
    }),
  );
});
