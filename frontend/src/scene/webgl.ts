/** These functions ask a WebGL context what draws for it, and when it has finished. */
import type * as THREE from "three";
import { sleep } from "../state/FramePacer";

const POLL_MS = 4;

/** Recognises the software renderers of Chromium, Mesa, macOS and Windows by their names. */
export function isSoftwareRendererName(name: string): boolean {
  return /swiftshader|llvmpipe|softpipe|software|basic render/i.test(name);
}

export function rendersInSoftware(renderer: THREE.WebGLRenderer): boolean {
  const gl = renderer.getContext();
  const key = gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER;
  return isSoftwareRendererName(String(gl.getParameter(key)));
}

/** Resolves once all that was drawn has been rasterised. It polls a fence, so it never blocks. */
export async function rasterised(renderer: THREE.WebGLRenderer): Promise<void> {
  const gl = renderer.getContext() as WebGL2RenderingContext;
  const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
  if (!fence) return;
  gl.flush();
  while (gl.clientWaitSync(fence, 0, 0) === gl.TIMEOUT_EXPIRED) await sleep(POLL_MS);
  gl.deleteSync(fence);
}
