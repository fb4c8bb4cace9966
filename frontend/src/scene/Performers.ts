import { computed } from "@preact/signals";
import * as THREE from "three";
import { indexAt } from "../replay/lookup";
import type { Stint } from "../replay/stint";
import { speed, status } from "../state/flight";
import { link, real } from "../state/link";
import { KEPT_SAMPLES } from "../state/live";
import { alignedTime, alignment, cursor, reference, stints } from "../state/replay";
import { scene } from "../state/setup";
import { events, horizon, now, samples } from "../state/shown";
import { camera, layers, mode } from "../state/view";
import { buildDrone } from "./drone";
import { Horizon } from "./Horizon";
import { buildMarkers } from "./markers";
import { quaternion, thickLine } from "./parts";
import { Playhead } from "./Playhead";
import { type Pose, poseAt } from "./pose";
import { ride } from "./riding";
import type { Stage } from "./Stage";
import { Trail } from "./Trail";

const BLOCKING_THE_VIEW_IN_RADII = 5;
const BEAD_IN_RADII = { Orbit: 0.3, Top: 0.3, Chase: 0.1, FPV: 0.01 };

const droneRadius = computed(() => scene.value?.gates.length && scene.value.drone_radius);
const flightKey = computed(() => reference.value ?? status.value?.id);
const horizonNodes = computed(() => horizon.value?.length);
const compared = computed(() => (reference.value && stints.value.length > 1 ? stints.value : []));

/** Before and after its race, a real drone is shown where the link has it. */
const trackedPose = computed((): Pose | undefined => {
  if (!real.value || mode.value !== "fly" || status.value?.phase === "flying") return;
  const { position, quat_wxyz } = link.value ?? {};
  if (position && quat_wxyz)
    return { position: new THREE.Vector3(...position), attitude: quaternion(quat_wxyz) };
});

/** What moves in the scene: the drone with its trail and plan, and the ghosts of other runs. */
export class Performers {
  readonly subscriptions: (() => void)[];
  private readonly trail = new Trail(KEPT_SAMPLES);
  private readonly playhead = new Playhead();
  private readonly drone = new THREE.Group();
  private ghosts: { stint: Stint; body: THREE.Object3D }[] = [];
  private horizon: Horizon | undefined;

  constructor(private readonly stage: Stage) {
    stage.beforeFrame = (time) => this.animate(time);
    stage.world.add(this.trail.object, this.drone);
    this.subscriptions = [
      stage.keep(() => {
        const radius = droneRadius.value;
        return !!radius && buildDrone(radius, compared.value[0]?.color);
      }, this.drone),
      stage.keep(() => {
        const radius = droneRadius.value || 0;
        this.ghosts = compared.value
          .slice(1)
          .map((stint) => ({ stint, body: buildDrone(radius, stint.color) }));
        return grouped(this.ghosts.map(({ body }) => body));
      }),
      stage.keep(() => {
        const paths = layers.value.trail ? compared.value.filter((it) => it.samples.length) : [];
        const path = ({ samples: flown, color }: Stint) =>
          thickLine(
            flown.map(({ position }) => position),
            color,
            1.5,
          );
        return grouped(paths.map(path));
      }),
      stage.keep(() => {
        const nodes = layers.value.horizon && horizonNodes.value;
        const radius = droneRadius.value;
        const bead = BEAD_IN_RADII[camera.value.viewpoint];
        return (this.horizon = nodes && radius ? new Horizon(nodes, bead * radius) : undefined);
      }),
      stage.keep(() => buildMarkers(events.value)),
      flightKey.subscribe(() => this.trail.clear()),
      ...[samples, trackedPose, cursor, alignment, camera].map((it) =>
        it.subscribe(() => stage.redraw()),
      ),
    ];
  }

  private animate(frameTime: number): boolean {
    const [all, shown, { viewpoint }] = [samples.value, scene.value, camera.value];
    const t = reference.value
      ? now.value
      : this.playhead.advance(now.value, speed.value, frameTime);
    const pose =
      trackedPose.value ??
      poseAt(all, t) ??
      (shown && {
        position: new THREE.Vector3(...shown.start),
        attitude: quaternion(shown.start_quat_wxyz),
      });
    if (pose && shown) {
      place(this.drone, pose);
      // The plan begins a little in the future, so the line is tied back to the drone.
      this.horizon?.show([pose.position.toArray(), ...(horizon.value?.slice(1) ?? [])]);
      if (viewpoint === "Chase" || viewpoint === "FPV")
        this.stage.ride(ride(viewpoint, pose, all, t, shown.drone_radius));
    }
    for (const { stint, body } of this.ghosts) {
      place(body, poseAt(stint.samples, stint.origin + alignedTime(stint, cursor.value)));
      const gap = body.position.distanceTo(this.drone.position) / (shown?.drone_radius ?? 1);
      body.visible = viewpoint !== "FPV" || gap > BLOCKING_THE_VIEW_IN_RADII;
    }
    this.drone.visible = viewpoint !== "FPV";
    this.trail.object.visible = layers.value.trail && !compared.value.length;
    this.trail.show(all, indexAt(all, t));
    return t < now.value;
  }
}

function place(object: THREE.Object3D, pose: Pose | undefined): void {
  if (!pose) return;
  object.position.copy(pose.position);
  object.quaternion.copy(pose.attitude);
}

function grouped(objects: THREE.Object3D[]): THREE.Group | false {
  return objects.length > 0 && new THREE.Group().add(...objects);
}
