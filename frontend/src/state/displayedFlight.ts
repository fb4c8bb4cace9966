/** The scene and the panels read the displayed flight from here, whether live or replayed. */
import { computed } from "@preact/signals";
import type { FlightEvent, GatePass, Point, Sample } from "../api/types";
import { lapStartAt, remainingHorizon } from "../replay/moment";
import { flightActive, status, telemetry } from "./flight";
import { live } from "./live";
import { cursor, referenceSegment } from "./replay";
import { mode } from "./view";

const EMPTY: readonly never[] = [];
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
  return remainingHorizon(plans, flightTime.value);
});

export const lapStartTime = computed((): number | null => {
  const laps = referenceSegment.value?.run.details.laps;
  if (!laps) return telemetry.value?.lap_started ?? null;
  return lapStartAt(laps, flightTime.value);
});
