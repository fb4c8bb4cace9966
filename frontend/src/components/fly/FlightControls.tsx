import type { JSX } from "preact";
import { connection } from "../../state/connection";
import { track } from "../../state/document";
import {
  fly,
  setPace,
  simulationSpeed,
  status,
  stop,
  telemetry,
  flightActive,
} from "../../state/flight";
import { live } from "../../state/live";
import { endless, flyable, laps, seed } from "../../state/setup";
import { IntegerField } from "../common/IntegerField";
import { SpeedChoice } from "../common/SpeedChoice";

const NO_DATA_WARNING_SECONDS = 3;

export function FlightControls(): JSX.Element {
  const flying = flightActive.value;
  const paused = flying && !!status.value?.pace.paused;
  const ready = connection.value === "connected" && (flying || flyable.value);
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
          set={(speed) => setPace({ speed: speed })}
        />
      </div>
      <FlightStatus />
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

function FlightStatus(): JSX.Element {
  const { text, tone } = describeFlight();
  return (
    <p class={`flight-status ${tone}`} role="status">
      {text}
    </p>
  );
}

function describeFlight(): { text: string; tone: "" | "good" | "bad" } {
  const [flight, newest, secondsWithoutData] = [
    status.value,
    telemetry.value,
    live.secondsWithoutData.value,
  ];
  const neutral = (text: string) => ({ text, tone: "" as const });
  if (connection.value === "lost")
    return {
      text: flightActive.value ? "No connection: the drone may still be flying" : "No connection",
      tone: "bad",
    };
  if (!flight) return neutral(flyable.value ? "Ready at the start" : "Not ready to fly");
  if (flight.phase === "preparing") return neutral("Preparing the controller…");
  if (flight.phase === "flying") {
    if (flight.pace.paused) return neutral("Paused");
    if (secondsWithoutData >= NO_DATA_WARNING_SECONDS)
      return { text: `No data from the flight for ${secondsWithoutData} s`, tone: "bad" };
    if (newest?.stopping) return neutral("Braking to a hover");
    if (!newest?.gates_passed) return neutral("Approaching gate 1");
    if (!flight.settings.track.closed) return neutral("Racing");
    const { laps: totalLaps } = flight.settings;
    return neutral(`Lap ${newest.laps_done + 1}${totalLaps ? ` of ${totalLaps}` : ""}`);
  }
  if (flight.error) return { text: `Failed: ${flight.error}`, tone: "bad" };
  if (flight.result?.fault)
    return { text: `Not clean: ${flight.result.fault.message}`, tone: "bad" };
  return flight.result?.success ? { text: "Clean flight", tone: "good" } : neutral("Stopped early");
}
