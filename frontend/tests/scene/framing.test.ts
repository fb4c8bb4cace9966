import * as fc from "fast-check";
import { PerspectiveCamera, Vector3 } from "three";
import { describe, expect, test } from "vitest";
import type { Arena } from "../../src/api/types";
import { frameScene } from "../../src/scene/framing";
import { decimals, gateShapeAt, legThrough, points, sceneOf } from "../builders";

function cameraWith(aspect: number): PerspectiveCamera {
  const camera = new PerspectiveCamera(35, aspect, 0.01, 1e6);
  camera.up.set(0, 0, 1);
  return camera;
}

describe("frameScene", () => {
  test("fills 78% of the view in one direction, and no more in the other", async () => {
    const [routes, viewpoints] = [
      fc.array(points, { minLength: 1, maxLength: 10 }),
      fc.constantFrom("Orbit", "Top"),
    ];
    await fc.assert(
      fc.property(routes, viewpoints, decimals(0.5, 3), (centres, viewpoint, aspect) => {
        const leg = legThrough(...centres);
        const scene = sceneOf({
          tunnel: [leg],
          gates: centres.map((centre) => gateShapeAt(centre)),
        });
        const camera = cameraWith(aspect);
        const { target, direction, distance, fov } = frameScene(scene, viewpoint, camera);
        camera.fov = fov;
        camera.position.copy(target).addScaledVector(direction, distance);
        camera.lookAt(target);
        camera.updateProjectionMatrix();
        camera.updateMatrixWorld();
        const projected = leg.flat().map((corner) => new Vector3(...corner).project(camera));
        const extent = Math.max(...projected.flatMap(({ x, y }) => [Math.abs(x), Math.abs(y)]));
        expect(extent).toBeCloseTo(0.78, 4);
      }),
    );
  });

  test("looks straight down at the centre in the top view", () => {
    const scene = sceneOf({ arena: { x: [0, 20], y: [-4, 10], height: 1 } });
    const { target, direction, topDown } = frameScene(scene, "Top", cameraWith(1.5));
    expect(topDown).toBe(true);
    expect(direction.z).toBeCloseTo(1, 5);
    expect(Math.hypot(target.x - 10, target.y - 3)).toBeLessThan(0.01);
  });

  test("avoids the direction from which a gate is edge-on", () => {
    const arena: Arena = { x: [-5, 5], y: [-5, 5], height: 3 };
    const { direction } = frameScene(sceneOf({ arena }), "Orbit", cameraWith(1.5));
    const edgeOn = Math.atan2(direction.y, direction.x) + Math.PI / 2;
    const gates = [gateShapeAt([0, 0, 1.5], (edgeOn * 180) / Math.PI)];
    const chosen = frameScene(sceneOf({ arena, gates }), "Orbit", cameraWith(1.5)).direction;
    expect(Math.abs(chosen.x * Math.cos(edgeOn) + chosen.y * Math.sin(edgeOn))).toBeGreaterThan(
      0.2,
    );
  });
});
