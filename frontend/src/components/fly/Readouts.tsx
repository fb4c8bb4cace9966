import type { JSX } from "preact";
import { indexAt } from "../../replay/lookup";
import { KMH_PER_MS } from "../../scene/speedScale";
import { underWay } from "../../state/flight";
import { reference } from "../../state/replay";
import { scene, setup } from "../../state/setup";
import { lapStarted, now, samples } from "../../state/shown";
import { plural } from "../common/format";

function facts(): string {
  const [shown, length] = [setup.value?.track, scene.value?.lap_length];
  if (!shown || !length) return "";
  const parts = [plural(shown.gates.length, "gate"), `${length.toFixed(0)} m`, shown.description];
  return parts.filter(Boolean).join(" · ");
}

/** The figures of the moment, over the scene. */
export function Readouts(): JSX.Element {
  const sample = samples.value[indexAt(samples.value, now.value)];
  if (!sample || !(underWay.value || reference.value)) return <p class="track-facts">{facts()}</p>;
  const started = lapStarted.value;
  return (
    <dl class="readouts">
      <div>
        <dt>Speed</dt>
        <dd>
          <span data-testid="speed">{(sample.speed * KMH_PER_MS).toFixed(0)}</span>{" "}
          <small>km/h</small>
        </dd>
      </div>
      <div>
        <dt>Lap time</dt>
        <dd>
          {started === null ? "–" : (now.value - started).toFixed(2)} <small>s</small>
        </dd>
      </div>
    </dl>
  );
}
