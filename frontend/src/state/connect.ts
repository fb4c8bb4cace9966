/** Keeps the page's state in step with the server, across reconnections. */
import { batch } from "@preact/signals";
import { watchLive } from "../api/live";
import type { LiveMessage } from "../api/types";
import { connection } from "./connection";
import { refreshWeights } from "./controller";
import { synchronise } from "./document";
import { refreshDrones } from "./drones";
import { adoptLiveFlight, followWidths, speed, underWay } from "./flight";
import { fingerprint } from "./identity";
import { connectLink } from "./link";
import { addTelemetry, forgetTelemetry, live } from "./live";
import { problem, report } from "./problem";
import { refreshResiduals } from "./simulation";

function receive(message: LiveMessage): void {
  if (message.type === "telemetry") addTelemetry(message);
  if (message.type !== "status" && message.type !== "idle") return;
  const [before, next] = [live.status.value, message.type === "status" ? message : null];
  live.status.value = next;
  if (next?.id !== before?.id) {
    forgetTelemetry();
    adoptLiveFlight();
  } else if (next && underWay.value) {
    speed.value = next.pace.speed ?? 1;
    if (fingerprint(next.widths) !== fingerprint(before?.widths)) followWidths(next.widths);
  }
}

export function connect(): void {
  const catchUp = () =>
    Promise.all([
      synchronise(),
      refreshDrones(),
      refreshResiduals(),
      refreshWeights(),
      connectLink(),
    ]).catch(report);
  let backlog: LiveMessage[] | null = [];
  // The first messages wait for the open track, so that a flight on it is recognised as such.
  const release = () => {
    const held = backlog ?? [];
    backlog = null;
    batch(() => held.forEach(receive));
  };
  watchLive(
    (message) => {
      if (backlog) backlog.push(message);
      else batch(() => receive(message));
    },
    (connected) => {
      connection.value = connected ? "connected" : "lost";
      if (!connected) return;
      problem.value = null;
      backlog &&= [];
      forgetTelemetry(); // The server is about to send all that it has.
      void catchUp().then(release);
    },
  );
  addEventListener("focus", () => {
    if (connection.value === "connected" && !backlog) void catchUp();
  });
}
