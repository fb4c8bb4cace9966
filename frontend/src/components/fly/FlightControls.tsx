import type { JSX } from "preact";
import { connection } from "../../state/connection";
import { track } from "../../state/document";
import {
  awaitingRacingLine,
  flightActive,
  fly,
  setPace,
  simulationSpeed,
  status,
  stop,
  telemetry,
} from "../../state/flight";
import { live } from "../../state/live";
import { endless, flyable, laps, seed } from "../../state/setup";
import { describeFlight } from "../../text/describe";
import { IntegerField } from "../common/IntegerField";
import { SpeedChoice } from "../common/SpeedChoice";

export function FlightControls(): JSX.Element {
  const flying = flightActive.value;
  const paused = flying && !!status.value?.pace.paused;
  const ready =
    connection.value === "connected" && (flying || (flyable.value && !awaitingRacingLine.value));
  const lapsFixed = flying || !track.value?.closed;
  return (
    <section aria-label="Flight" class="pinned">
      <div class="actions">
        <button
          type="button"
          class={flying ? "action stop" : "action"}
          disabled={!ready}
          onClick={() => (flying ? stop() : fly())}
        >
          {flying ? "Stop" : "Fly"}
        </button>
        <button
          type="button"
          disabled={!ready || !flying}
          onClick={() => setPace({ paused: !paused })}
        >
          {paused ? "Resume" : "Pause"}
        </button>
        <SpeedChoice
          label="Simulation speed"
          value={simulationSpeed.value}
          set={(speed) => setPace({ speed })}
        />
      </div>
      <StatusLine />
      <div class="fields three" hidden={flying}>
        <IntegerField label="Seed" value={seed} min={0} max={999_999} />
        <IntegerField
          label="Laps"
          value={laps}
          min={1}
          max={1000}
          disabled={lapsFixed || endless.value}
        />
        <label class="checkbox">
          <input
            type="checkbox"
            checked={endless.value}
            disabled={lapsFixed}
            onChange={() => (endless.value = !endless.value)}
          />
          Endless
        </label>
      </div>
      {status.value?.recording_error && (
        <p class="bad">This run is not being stored: {status.value.recording_error}.</p>
      )}
    </section>
  );
}

function StatusLine(): JSX.Element {
  const { text, tone } = describeFlight({
    flight: status.value,
    telemetry: telemetry.value,
    secondsWithoutData: live.secondsWithoutData.value,
    connectionLost: connection.value === "lost",
    flyable: flyable.value,
    awaitingRacingLine: awaitingRacingLine.value && !flightActive.value,
  });
  return (
    <p class={`flight-status ${tone}`} role="status">
      {text}
    </p>
  );
}
