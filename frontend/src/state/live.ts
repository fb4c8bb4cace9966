/** This module buffers the live telemetry from the server. Each buffer has a maximum length. */
import { batch, signal } from "@preact/signals";
import type { FlightEvent, FlightStatus, GatePass, Sample, Telemetry } from "../api/types";

/** This is one minute of flight at 100 Hz. */
export const MAX_SAMPLES = 6000;
const MAX_PASSES = 1000;
const MAX_EVENTS = 200;

export const live = {
  status: signal<FlightStatus | null>(null),
  telemetry: signal<Telemetry | null>(null),
  samples: signal<readonly Sample[]>([]),
  passes: signal<readonly GatePass[]>([]),
  events: signal<readonly FlightEvent[]>([]),
  /** This counts up while a flight is running and no telemetry arrives. */
  secondsWithoutData: signal(0),
};

export function clearTelemetry(): void {
  batch(() => {
    live.telemetry.value = null;
    live.samples.value = live.passes.value = live.events.value = [];
  });
}

export function addTelemetry(message: Telemetry): void {
  const append = <Item>(items: readonly Item[], newItems: Item[], maxLength: number) =>
    newItems.length ? items.concat(newItems).slice(-maxLength) : items;
  batch(() => {
    live.samples.value = append(live.samples.value, message.samples, MAX_SAMPLES);
    live.passes.value = append(live.passes.value, message.passes, MAX_PASSES);
    live.events.value = append(live.events.value, message.events, MAX_EVENTS);
    live.telemetry.value = message;
    live.secondsWithoutData.value = 0;
  });
}

setInterval(() => {
  const flight = live.status.value;
  const expectsData = flight?.phase === "flying" && !flight.pace.paused;
  live.secondsWithoutData.value = expectsData ? live.secondsWithoutData.value + 1 : 0;
}, 1000);
