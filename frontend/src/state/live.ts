/** This module buffers the live telemetry from the server. Each buffer has a maximum length. */
import { batch, type Signal, signal } from "@preact/signals";
import type { FlightEvent, FlightStatus, GatePass, Sample, Telemetry } from "../api/types";
import { frames } from "./drawing";

/** This is one minute of flight at 100 Hz. */
export const MAX_SAMPLES = 6000;
const MAX_PASSES = 1000;
const MAX_EVENTS = 200;
const MAX_PENDING_MESSAGES = 500;

export const live = {
  status: signal<FlightStatus | null>(null),
  telemetry: signal<Telemetry | null>(null),
  samples: signal<readonly Sample[]>([]),
  passes: signal<readonly GatePass[]>([]),
  events: signal<readonly FlightEvent[]>([]),
  /** This counts up while a flight is running and no telemetry arrives. */
  secondsWithoutData: signal(0),
};

/** These messages wait for the next frame. */
let pending: Telemetry[] = [];

export function clearTelemetry(): void {
  pending = [];
  batch(() => {
    live.telemetry.value = null;
    live.samples.value = live.passes.value = live.events.value = [];
  });
}

export function addTelemetry(message: Telemetry): void {
  live.secondsWithoutData.value = 0;
  // A background tab has no frames, so its messages would pile up.
  if (pending.push(message) >= MAX_PENDING_MESSAGES) showPendingTelemetry();
  else frames.requestUpdate(showPendingTelemetry);
}

export function showPendingTelemetry(): void {
  const messages = pending;
  pending = [];
  const append = <Item>(
    buffer: Signal<readonly Item[]>,
    read: (message: Telemetry) => Item[],
    maxLength: number,
  ) => {
    const newItems = messages.flatMap(read);
    if (newItems.length) buffer.value = buffer.value.concat(newItems).slice(-maxLength);
  };
  batch(() => {
    append(live.samples, (message) => message.samples, MAX_SAMPLES);
    append(live.passes, (message) => message.passes, MAX_PASSES);
    append(live.events, (message) => message.events, MAX_EVENTS);
    live.telemetry.value = messages.at(-1) ?? live.telemetry.value;
  });
}

setInterval(() => {
  const flight = live.status.value;
  const expectsData = flight?.phase === "flying" && !flight.pace.paused;
  live.secondsWithoutData.value = expectsData ? live.secondsWithoutData.value + 1 : 0;
}, 1000);
