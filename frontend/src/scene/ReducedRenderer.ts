import * as THREE from "three";
import { rasterised } from "./webgl";

const MAX_PIXELS = 300_000;

/**
 * Draws with few pixels and no antialiasing, which needs a WebGL context of its own.
 *
 * A browser with no graphics card blocks its main thread until a visible WebGL canvas has been
 * rasterised, and a key press waits meanwhile. So this draws off screen, and copies the finished
 * picture to a 2D canvas.
 */
export class ReducedRenderer {
  readonly canvas = Object.assign(document.createElement("canvas"), { className: "reduced" });
  private readonly renderer = new THREE.WebGLRenderer({ alpha: true, preserveDrawingBuffer: true });

  async render(world: THREE.Scene, camera: THREE.Camera, size: THREE.Vector2): Promise<void> {
    const { canvas, renderer } = this;
    if (!size.x || !size.y) return;
    if (!renderer.getSize(new THREE.Vector2()).equals(size)) {
      const pixelRatio = Math.min(Math.sqrt(MAX_PIXELS / (size.x * size.y)), 1);
      renderer.setDrawingBufferSize(size.x, size.y, pixelRatio);
    }
    renderer.render(world, camera);
    await rasterised(renderer);
    // Setting the size also clears the canvas.
    canvas.width = renderer.domElement.width;
    canvas.height = renderer.domElement.height;
    canvas.getContext("2d")?.drawImage(renderer.domElement, 0, 0);
  }

  dispose(): void {
    this.renderer.dispose();
  }
}
