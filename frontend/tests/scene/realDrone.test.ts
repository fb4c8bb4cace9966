import { Quaternion, Vector3 } from "three";
import { expect, test } from "vitest";
import { poseDeadband } from "../../src/scene/pose";
import { isSoftwareRendererName } from "../../src/scene/webgl";

test("the deadband holds a pose through noise, and follows a slow drift and a turn", () => {
  const poseOf = (x: number, yaw = 0) => ({
    position: new Vector3(x, 0, 0),
    attitude: new Quaternion().setFromAxisAngle(new Vector3(0, 0, 1), yaw),
  });
  const filter = poseDeadband();
  const first = filter(poseOf(0));
  expect(filter(poseOf(0.006, 0.01))).toBe(first);
  const drifted = filter(poseOf(0.012));
  expect(drifted.position.x).toBe(0.012);
  expect(filter(poseOf(0.012, 0.03))).not.toBe(drifted);
});

test.each([
  ["ANGLE (Google, Vulkan 1.3.0 (SwiftShader Device (Subzero)), SwiftShader driver)", true],
  ["llvmpipe (LLVM 15.0.6, 256 bits)", true],
  ["ANGLE (Microsoft, Microsoft Basic Render Driver Direct3D11 vs_5_0 ps_5_0)", true],
  ["ANGLE (Intel, Mesa Intel(R) UHD Graphics 620 (KBL GT2), OpenGL 4.6)", false],
  ["Apple GPU", false],
])("%s is a software renderer: %s", (name, expected) => {
  expect(isSoftwareRendererName(name)).toBe(expected);
});
