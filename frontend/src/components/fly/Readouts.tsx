import type { JSX } from "preact";
import { indexAt } from "../../replay/lookup";
import { KMH_PER_MPS } from "../../scene/speedScale";
import { flightTime, lapStartTime, samples } from "../../state/displayedFlight";
import { flightActive } from "../../state/flight";
import { referenceSegment } from "../../state/replay";
import { scene, setup } from "../../state/setup";
import { plural } from "../../text/format";

function trackSummary(): string {
  const [currentTrack, length] = [setup.value?.track, scene.value?.lap_length];
  if (!currentTrack || !length) return "";
  const parts = [
    plural(currentTrack.gates.length, "gate"),
    currentTrack.obstacles && plural(currentTrack.obstacles.length, "obstacle"),
    `${length.toFixed(0)} m`,
    currentTrack.description,
  ];
  return parts.filter(Boolean).join(" · ");
}

/** Shows the current speed and lap time over the scene, or else a summary of the track. */
export function Readouts(): JSX.Element {
  const sample = samples.value[indexAt(samples.value, flightTime.value)];
  if (!sample || !(flightActive.value || referenceSegment.value))
    return <p class="track-summary">{trackSummary()}</p>;
  const started = lapStartTime.value;
  return (
    <dl class="readouts">
      <div>
        <dt>Speed</dt>
        <dd>
          <span data-testid="speed">{(sample.speed * KMH_PER_MPS).toFixed(0)}</span>{" "}
          <small>km/h</small>
        </dd>
      </div>
      <div>
        <dt>Lap time</dt>
        <dd>
          {started === null ? "–" : (flightTime.value - started).toFixed(2)} <small>s</small>
        </dd>
      </div>
    </dl>
  );
}
