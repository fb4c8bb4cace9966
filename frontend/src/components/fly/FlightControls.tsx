import type { JSX } from "preact";
import { connection } from "../../state/connection";
import { track } from "../../state/document";
import { fly, setPace, speed, status, stop, telemetry, underWay } from "../../state/flight";
import { live } from "../../state/live";
import { endless, flyable, laps, seed } from "../../state/setup";
import { Count } from "../common/Count";
import { SpeedChoice } from "../common/SpeedChoice";

const SECONDS_OF_SILENCE_WORTH_SAYING = 3;

export function FlightControls(): JSX.Element {
  const flying = underWay.value;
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
          value={speed.value}
          set={(it) => setPace({ speed: it })}
        />
      </div>
      <FlightStatus />
      <div class="fields three" hidden={flying}>
        <Count label="Seed" value={seed} min={0} max={999_999} />
        <Count label="Laps" value={laps} min={1} max={1000} off={lapsFixed || endless.value} />
        <label class="tick">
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
  const { words, tone } = describeFlight();
  return (
    <p class={`flight-status ${tone}`} role="status">
      {words}
    </p>
  );
}

function describeFlight(): { words: string; tone: "" | "good" | "bad" } {
  const [flight, newest, silence] = [status.value, telemetry.value, live.silence.value];
  const plain = (words: string) => ({ words, tone: "" as const });
  if (connection.value === "lost")
    return {
      words: underWay.value ? "No connection: the drone may still be flying" : "No connection",
      tone: "bad",
    };
  if (!flight) return plain(flyable.value ? "Ready at the start" : "Not ready to fly");
  if (flight.phase === "preparing") return plain("Preparing the controller…");
  if (flight.phase === "flying") {
    if (flight.pace.paused) return plain("Paused");
    if (silence >= SECONDS_OF_SILENCE_WORTH_SAYING)
      return { words: `No data from the flight for ${silence} s`, tone: "bad" };
    if (newest?.stopping) return plain("Braking to a hover");
    if (!newest?.gates_passed) return plain("Approaching gate 1");
    if (!flight.settings.track.closed) return plain("Racing");
    const { laps: wanted } = flight.settings;
    return plain(`Lap ${newest.laps_done + 1}${wanted ? ` of ${wanted}` : ""}`);
  }
  if (flight.error) return { words: `Failed: ${flight.error}`, tone: "bad" };
  if (flight.result?.fault)
    return { words: `Not clean: ${flight.result.fault.message}`, tone: "bad" };
  return flight.result?.success ? { words: "Clean flight", tone: "good" } : plain("Stopped early");
}
