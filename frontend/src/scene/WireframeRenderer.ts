import * as THREE from "three";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { themeColor } from "../state/view";
import { clipToNearPlane } from "./clipping";

type Coordinates = THREE.BufferAttribute | THREE.InterleavedBufferAttribute;
type ThinLines = THREE.LineSegments<THREE.BufferGeometry, THREE.LineBasicMaterial>;
type ColoredMesh = THREE.Mesh<THREE.BufferGeometry, THREE.MeshBasicMaterial>;

/** A thick line is simplified to pieces of at least this length, since each is slow to draw. */
const MIN_PIECE_PIXELS = 6;

/**
 * Draws a scene's lines and its opaque meshes on a 2D canvas, with no lighting or depth test.
 *
 * Without a graphics card this takes a fraction of WebGL's time. It also uses one core only,
 * compiles no shaders in flight, and never makes the main thread wait for another process.
 */
export class WireframeRenderer {
  readonly canvas = Object.assign(document.createElement("canvas"), {
    className: "wireframe",
    hidden: true,
  });
  // The second option keeps the canvas away from an emulated graphics card.
  private readonly context = this.canvas.getContext("2d", {
    alpha: false,
    willReadFrequently: true,
  }) as CanvasRenderingContext2D;
  private readonly clipFromObject = new THREE.Matrix4();

  render(world: THREE.Scene, camera: THREE.Camera, { x: width, y: height }: THREE.Vector2): void {
    const { canvas, context } = this;
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    context.fillStyle = themeColor("backdrop");
    context.fillRect(0, 0, width, height);
    world.updateMatrixWorld();
    camera.updateMatrixWorld();
    const visible: THREE.Object3D[] = [];
    world.traverseVisible((object) => visible.push(object));
    // The faint lines go first, so that they cover nothing else.
    const faintFirst = (object: THREE.Object3D) => Number(!(object instanceof THREE.LineSegments));
    for (const object of visible.sort((a, b) => faintFirst(a) - faintFirst(b))) {
      this.clipFromObject
        .multiplyMatrices(camera.projectionMatrix, camera.matrixWorldInverse)
        .multiply(object.matrixWorld);
      if (object instanceof LineSegments2) this.drawThickLine(object);
      else if (object instanceof THREE.LineSegments) this.drawThinLines(object as ThinLines);
      else if (object instanceof THREE.Mesh) this.drawMesh(object as ColoredMesh);
    }
  }

  private drawThinLines({ geometry, material }: ThinLines): void {
    const { context } = this;
    const points = geometry.getAttribute("position");
    context.beginPath();
    for (let index = 0; index < points.count; index += 2) {
      const segment = this.project(this.toClip(points, index), this.toClip(points, index + 1));
      if (!segment) continue;
      context.moveTo(segment[0].x, segment[0].y);
      context.lineTo(segment[1].x, segment[1].y);
    }
    context.globalAlpha = material.opacity;
    context.strokeStyle = material.color.getStyle();
    context.lineWidth = 1;
    context.stroke();
    context.globalAlpha = 1;
  }

  private drawThickLine({ geometry, material }: LineSegments2): void {
    const { context } = this;
    const starts = geometry.getAttribute("instanceStart");
    const ends = geometry.getAttribute("instanceEnd");
    const colors = material.vertexColors && geometry.getAttribute("instanceColorStart");
    const count = Math.min(geometry.instanceCount, starts.count);
    context.strokeStyle = material.color.getStyle();
    context.lineWidth = material.linewidth;
    for (let first = 0, last = 0; last < count; last++) {
      const [start, end] = [this.toClip(starts, first), this.toClip(ends, last)];
      const continues = last + 1 < count && this.toClip(starts, last + 1).equals(end);
      const piece = this.project(start, end);
      if (piece && continues && piece[0].distanceTo(piece[1]) < MIN_PIECE_PIXELS) continue;
      first = last + 1;
      if (!piece) continue;
      if (colors)
        context.strokeStyle = new THREE.Color().fromBufferAttribute(colors, last).getStyle();
      context.beginPath();
      context.moveTo(piece[0].x, piece[0].y);
      context.lineTo(piece[1].x, piece[1].y);
      context.stroke();
    }
  }

  /** Fills the mesh's silhouette. A triangle that reaches behind the camera is left out. */
  private drawMesh(mesh: ColoredMesh): void {
    const { context } = this;
    const { geometry, material } = mesh;
    if (material.transparent || mesh instanceof THREE.InstancedMesh) return;
    const points = geometry.getAttribute("position");
    const corner = (index: number) => this.toClip(points, geometry.index?.getX(index) ?? index);
    context.beginPath();
    for (let index = 0; index < (geometry.index ?? points).count; index += 3) {
      const corners = [corner(index), corner(index + 1), corner(index + 2)];
      if (corners.some(({ z, w }) => z < -w)) continue;
      const triangle = corners.map((point) => this.toPixels(point));
      // Triangles of opposite winding would cancel each other in the fill.
      if (THREE.ShapeUtils.isClockWise(triangle)) triangle.reverse();
      triangle.forEach(({ x, y }, order) => (order ? context.lineTo(x, y) : context.moveTo(x, y)));
    }
    context.fillStyle = material.color.getStyle();
    context.fill();
  }

  private toClip(points: Coordinates, index: number): THREE.Vector4 {
    const point = new THREE.Vector4(points.getX(index), points.getY(index), points.getZ(index));
    return point.applyMatrix4(this.clipFromObject);
  }

  private toPixels({ x, y, w }: THREE.Vector4): THREE.Vector2 {
    const { width, height } = this.canvas;
    return new THREE.Vector2(((1 + x / w) * width) / 2, ((1 - y / w) * height) / 2);
  }

  private project(start: THREE.Vector4, end: THREE.Vector4): [THREE.Vector2, THREE.Vector2] | null {
    const clipped = clipToNearPlane(start, end);
    return clipped && [this.toPixels(clipped[0]), this.toPixels(clipped[1])];
  }
}
