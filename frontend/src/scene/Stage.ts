import { effect, signal } from "@preact/signals";
import * as THREE from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { CSS2DRenderer } from "three/addons/renderers/CSS2DRenderer.js";
import type { Point } from "../api/types";
import { theme } from "../state/view";
import type { Framing } from "./framing";
import { discard } from "./parts";
import type { Shot } from "./riding";

/** Renderer, camera and lights. It draws only when something has changed. */
export class Stage {
  readonly world = new THREE.Scene();
  readonly camera = new THREE.PerspectiveCamera(35, 1, 0.1, 10_000);
  /** Changes whenever points have moved on the screen. */
  readonly cameraMoves = signal(0);
  /** Called before each frame. Returns whether it wants another. */
  beforeFrame: (now: number) => boolean = () => false;

  private readonly renderer = new THREE.WebGLRenderer({ antialias: true, alpha: true });
  private readonly labels = new CSS2DRenderer();
  private readonly controls: OrbitControls;
  private readonly resizing: ResizeObserver;
  private frame = 0;

  constructor(private readonly host: HTMLElement) {
    this.camera.up.set(0, 0, 1);
    this.controls = new OrbitControls(this.camera, this.renderer.domElement);
    this.controls.maxPolarAngle = Math.PI / 2;
    this.controls.zoomToCursor = true;
    this.controls.listenToKeyEvents(host);
    this.controls.addEventListener("change", () => this.cameraMoved());

    const sun = new THREE.DirectionalLight("white", 1.3);
    sun.position.set(-2, -1, 3);
    this.world.add(sun, new THREE.AmbientLight("white", 1.9));

    this.labels.domElement.className = "scene-labels";
    host.append(this.renderer.domElement, this.labels.domElement);
    this.resizing = new ResizeObserver(() => this.resize());
    this.resizing.observe(host);
    this.resize();
  }

  redraw(): void {
    this.frame ||= requestAnimationFrame((now) => {
      this.frame = 0;
      if (this.beforeFrame(now)) this.redraw();
      this.renderer.render(this.world, this.camera);
      this.labels.render(this.world, this.camera);
    });
  }

  /** Shows what `build` returns, and builds it again when the theme or a signal in it changes. */
  keep(
    build: () => THREE.Object3D | false | null | undefined,
    parent: THREE.Object3D = this.world,
  ): () => void {
    return effect(() => {
      const object = build();
      this.redraw();
      if (!object) return;
      object.userData.theme = theme.value;
      parent.add(object);
      return () => discard(object);
    });
  }

  /** Takes the camera from the user for the coming frame, and until the next `look`. */
  ride({ eye, target, up, fov }: Shot): void {
    this.controls.enabled = false;
    this.camera.position.copy(eye);
    this.camera.quaternion.setFromRotationMatrix(new THREE.Matrix4().lookAt(eye, target, up));
    Object.assign(this.camera, { fov, near: 0.05, far: 5000 }).updateProjectionMatrix();
  }

  look({ target, from, distance, fov, flat }: Framing): void {
    this.controls.enabled = true;
    this.camera.fov = fov;
    this.controls.enableRotate = !flat;
    this.controls.mouseButtons.LEFT = flat ? THREE.MOUSE.PAN : THREE.MOUSE.ROTATE;
    this.controls.target.copy(target);
    this.camera.position.copy(target).addScaledVector(from, distance);
    this.controls.update();
    this.cameraMoved();
  }

  /** Pixels from the scene's top left corner, unless the point is behind the camera. */
  project(point: Point): { x: number; y: number } | undefined {
    const { x, y, z } = new THREE.Vector3(...point).project(this.camera);
    if (Math.abs(z) > 1) return undefined;
    return { x: ((1 + x) * this.host.clientWidth) / 2, y: ((1 - y) * this.host.clientHeight) / 2 };
  }

  /** Where the pointer meets the level plane at this height. */
  pick({ clientX, clientY }: PointerEvent, height: number): Point | undefined {
    const { left, top, width, height: tall } = this.host.getBoundingClientRect();
    const caster = new THREE.Raycaster();
    const x = (2 * (clientX - left)) / width - 1;
    caster.setFromCamera(new THREE.Vector2(x, 1 - (2 * (clientY - top)) / tall), this.camera);
    const level = new THREE.Plane(new THREE.Vector3(0, 0, 1), -height);
    return caster.ray.intersectPlane(level, new THREE.Vector3())?.toArray();
  }

  pixelsPerMetre(at: Point): number {
    const distance = this.camera.position.distanceTo(new THREE.Vector3(...at));
    return (
      this.host.clientHeight /
      (2 * distance * Math.tan(THREE.MathUtils.degToRad(this.camera.fov / 2)))
    );
  }

  dispose(): void {
    cancelAnimationFrame(this.frame);
    this.resizing.disconnect();
    this.controls.dispose();
    this.renderer.dispose();
    this.host.replaceChildren();
  }

  private resize(): void {
    const { clientWidth: width, clientHeight: height } = this.host;
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.renderer.setSize(width, height);
    this.labels.setSize(width, height);
    this.camera.aspect = width / Math.max(height, 1);
    this.cameraMoved();
  }

  private cameraMoved(): void {
    this.camera.near = this.controls.getDistance() / 100 || 0.1;
    this.camera.far = 1e5 * this.camera.near;
    this.camera.updateProjectionMatrix();
    this.camera.updateMatrixWorld();
    this.cameraMoves.value = this.cameraMoves.peek() + 1;
    this.redraw();
  }
}
