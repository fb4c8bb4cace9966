import { computed } from "@preact/signals";
import { selectedGates } from "../design/selection";
import { bestLap, terminalSet } from "../state/results";
import { hasTunnel, scene } from "../state/setup";
import { camera, layers, mode } from "../state/view";
import { frame } from "./framing";
import { buildGates } from "./gates";
import { buildGround } from "./ground";
import { discard, thickLine } from "./parts";
import { Performers } from "./Performers";
import { Stage } from "./Stage";
import { buildTunnel } from "./tunnel";

const hasScene = computed(() => scene.value !== null);
const designing = computed(() => mode.value === "design");

/** Keeps the 3D scene in step with the page's state. */
export class RaceScene {
  readonly stage: Stage;
  private readonly subscriptions: (() => void)[];

  constructor(host: HTMLElement) {
    const stage = (this.stage = new Stage(host));
    this.subscriptions = [
      stage.keep(() => scene.value && buildGround(scene.value, designing.value)),
      stage.keep(
        () =>
          scene.value && buildGates(scene.value.gates, designing.value ? selectedGates.value : []),
      ),
      stage.keep(
        () =>
          hasTunnel.value && layers.value.tunnel && scene.value && buildTunnel(scene.value.tunnel),
      ),
      stage.keep(() => {
        const points =
          hasTunnel.value && layers.value.terminalSet && terminalSet.latest.value?.points;
        return points && thickLine(points, "terminal-set", 2, terminalSet.stale.value);
      }),
      stage.keep(() => {
        const points = designing.value && layers.value.racingLine && bestLap.latest.value?.points;
        return points && thickLine(points, "racing-line", 2.5, bestLap.stale.value);
      }),
      ...new Performers(stage).subscriptions,
      hasScene.subscribe(() => this.look()),
      camera.subscribe(() => this.look()),
    ];
  }

  dispose(): void {
    for (const unsubscribe of this.subscriptions) unsubscribe();
    discard(this.stage.world);
    this.stage.dispose();
  }

  private look(): void {
    const [shown, { viewpoint }] = [scene.peek(), camera.peek()];
    if (shown && (viewpoint === "Orbit" || viewpoint === "Top"))
      this.stage.look(frame(shown, viewpoint, this.stage.camera));
  }
}
