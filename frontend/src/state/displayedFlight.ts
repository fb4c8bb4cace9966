/** The scene and the panels read the displayed flight from here, whether live or replayed. */
import { computed } from "@preact/signals";
import type { FlightEvent, GatePass, Point, Sample } from "../api/types";
import { indexAt } from "../replay/lookup";
import { status, telemetry, flightActive } from "./flight";
import { live } from "./live";
import { cursor, referenceSegment } from "./replay";
import { mode } from "./view";

const EMPTY: readonly never[] = [];
const NODE_INTERVAL_SECONDS = 0.04;
const showingLive = computed(() => mode.value === "fly" && !!status.value);

export const samples = computed(
  (): readonly Sample[] =>
    referenceSegment.value?.samples ?? (showingLive.value ? live.samples.value : EMPTY),
);
export const passes = computed(
  (): readonly GatePass[] =>
    referenceSegment.value?.passes ?? (showingLive.value ? live.passes.value : EMPTY),
);
export const events = computed(
  (): readonly FlightEvent[] =>
    referenceSegment.value?.events ?? (showingLive.value ? live.events.value : EMPTY),
);
export const result = computed(
  () => referenceSegment.value?.run.details.result ?? status.value?.result,
);

/** The time in seconds at the replay cursor, or of the newest live sample. */
export const flightTime = computed(() => {
  const segment = referenceSegment.value;
  return segment ? segment.startTime + cursor.value : (samples.value.at(-1)?.t ?? 0);
});

/** The positions that the controller predicts ahead of the drone. */
export const horizon = computed((): Point[] | undefined => {
  const plans = referenceSegment.value?.horizons;
  if (!plans) return flightActive.value ? telemetry.value?.horizon : undefined;
  const plan = plans[Math.max(indexAt(plans, flightTime.value), 0)];
  const passed = Math.max(
    Math.floor((flightTime.value - (plan?.t ?? 0)) / NODE_INTERVAL_SECONDS),
    0,
  );
  return plan?.points.map((point, node) => plan.points[Math.max(node, passed + 1)] ?? point);
});

export const lapStartTime = computed((): number | null => {
  const laps = referenceSegment.value?.run.details.laps;
  if (!laps) return telemetry.value?.lap_started ?? null;
  const lap = laps.findLast(({ start }) => start <= flightTime.value);
  return lap && flightTime.value <= lap.start + lap.time + 1e-6 ? lap.start : null;
});
