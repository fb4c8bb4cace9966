/** The server's flight, as the WebSocket tells it. Each list is of bounded length. */
import { batch, signal } from "@preact/signals";
import type { FlightEvent, FlightStatus, GatePass, Sample, Telemetry } from "../api/types";

/** A minute of flight. */
export const KEPT_SAMPLES = 6000;
const KEPT_PASSES = 1000;
const KEPT_EVENTS = 200;

export const live = {
  status: signal<FlightStatus | null>(null),
  telemetry: signal<Telemetry | null>(null),
  samples: signal<readonly Sample[]>([]),
  passes: signal<readonly GatePass[]>([]),
  events: signal<readonly FlightEvent[]>([]),
  /** Whole seconds since the last telemetry of a flight that should be sending it. */
  silence: signal(0),
};

export function forgetTelemetry(): void {
  batch(() => {
    live.telemetry.value = null;
    live.samples.value = live.passes.value = live.events.value = [];
  });
}

export function addTelemetry(message: Telemetry): void {
  const added = <Item>(kept: readonly Item[], fresh: Item[], most: number) =>
    fresh.length ? kept.concat(fresh).slice(-most) : kept;
  batch(() => {
    live.samples.value = added(live.samples.value, message.samples, KEPT_SAMPLES);
    live.passes.value = added(live.passes.value, message.passes, KEPT_PASSES);
    live.events.value = added(live.events.value, message.events, KEPT_EVENTS);
    live.telemetry.value = message;
    live.silence.value = 0;
  });
}

setInterval(() => {
  const flight = live.status.value;
  const expected = flight?.phase === "flying" && !flight.pace.paused;
  live.silence.value = expected ? live.silence.value + 1 : 0;
}, 1000);
