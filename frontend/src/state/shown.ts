/** The flight on screen, be it live or replayed. The scene and the panels read it from here. */
import { computed } from "@preact/signals";
import type { FlightEvent, GatePass, Point, Sample } from "../api/types";
import { indexAt } from "../replay/lookup";
import { status, telemetry, underWay } from "./flight";
import { live } from "./live";
import { cursor, reference } from "./replay";
import { mode } from "./view";

const NOTHING: readonly never[] = [];
const NODE_INTERVAL = 0.04;
const watchingLive = computed(() => mode.value === "fly" && !!status.value);

export const samples = computed(
  (): readonly Sample[] =>
    reference.value?.samples ?? (watchingLive.value ? live.samples.value : NOTHING),
);
export const passes = computed(
  (): readonly GatePass[] =>
    reference.value?.passes ?? (watchingLive.value ? live.passes.value : NOTHING),
);
export const events = computed(
  (): readonly FlightEvent[] =>
    reference.value?.events ?? (watchingLive.value ? live.events.value : NOTHING),
);
export const result = computed(() => reference.value?.run.details.result ?? status.value?.result);

/** The flight time at the cursor, or of the newest sample. */
export const now = computed(() => {
  const stint = reference.value;
  return stint ? stint.origin + cursor.value : (samples.value.at(-1)?.t ?? 0);
});

/** What lies ahead of the drone in the controller's plan. */
export const horizon = computed((): Point[] | undefined => {
  const plans = reference.value?.horizons;
  if (!plans) return underWay.value ? telemetry.value?.horizon : undefined;
  const plan = plans[Math.max(indexAt(plans, now.value), 0)];
  const passed = Math.max(Math.floor((now.value - (plan?.t ?? 0)) / NODE_INTERVAL), 0);
  return plan?.points.map((point, node) => plan.points[Math.max(node, passed + 1)] ?? point);
});

export const lapStarted = computed((): number | null => {
  const laps = reference.value?.run.details.laps;
  if (!laps) return telemetry.value?.lap_started ?? null;
  const flown = laps.findLast(({ start }) => start <= now.value);
  return flown && now.value <= flown.start + flown.time + 1e-6 ? flown.start : null;
});
