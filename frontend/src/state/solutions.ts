/** This module holds what is slow to solve: the racing line, the terminal set and the best laps. */
import { computed, signal } from "@preact/signals";
import { api } from "../api/client";
import type { BestLapRequest, Setup } from "../api/types";
import { bestLapRequestFor } from "../analysis/bestLap";
import { needsSearch } from "./centerline";
import { DebouncedSolution } from "./DebouncedSolution";
import { result } from "./displayedFlight";
import { status } from "./flight";
import { referenceSegment } from "./replay";
import { setup, showsTerminalSet } from "./setup";
import { mode } from "./view";

/** The answer to this is not drawn. It tells that the server has the line, at any widths. */
export const racingLineSearch = new DebouncedSolution(
  computed(() => (setup.value && needsSearch(setup.value) ? setup.value : null)),
  api.scene,
);
const awaitsRacingLine = computed(
  () => !!racingLineSearch.body.value && racingLineSearch.stale.value,
);

/** Until the racing line is found, the plain centerline stands in, since it follows a drag. */
export const drawnSetup = computed((): Setup | null =>
  setup.value && awaitsRacingLine.value ? { ...setup.value, centerline: "hermite" } : setup.value,
);

/** The search goes first, because the tunnel waits for it. */
export const searchIsOver = computed(
  () =>
    !awaitsRacingLine.value || racingLineSearch.postponed.value || !!racingLineSearch.error.value,
);

export const terminalSet = new DebouncedSolution(
  drawnSetup,
  api.terminalSet,
  computed(() => showsTerminalSet.value && searchIsOver.value),
);

/** The gap that the designer's best lap keeps between the drone and everything else, in metres. */
export const bestLapClearance = signal(0);

export const bestLap = new DebouncedSolution(
  computed((): BestLapRequest | null => {
    if (!setup.value) return null;
    const { track, drone, widths } = setup.value;
    return {
      track,
      drone,
      widths,
      clearance: mode.value === "design" ? bestLapClearance.value : 0,
    };
  }),
  api.limit,
  searchIsOver,
);

/** This is the best lap with the clearance and the speed cap of the displayed flight. */
export const likeForLikeLap = new DebouncedSolution(
  computed(() => {
    const settings = referenceSegment.value?.run.details.settings ?? status.value?.settings;
    const shown = mode.value === "fly" || mode.value === "runs";
    return shown && settings && result.value ? bestLapRequestFor(settings, result.value) : null;
  }),
  api.limit,
);
