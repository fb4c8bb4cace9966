/** The robustness test is a Monte Carlo evaluation of the current setup under disturbances. */
import { computed, signal } from "@preact/signals";
import { api } from "../api/client";
import type { FlightSettings, Robustness } from "../api/types";
import { flyInConsole, settings } from "./flight";
import { fingerprint } from "./identity";
import { TYPICAL_DISTURBANCES } from "./simulation";
import { StreamingRequest } from "./StreamingRequest";

export const testDisturbances = signal(TYPICAL_DISTURBANCES);
export const episodes = signal(100);

const testSettings = computed(
  () =>
    settings.value && {
      ...settings.value,
      laps: settings.value.laps ?? 3,
      seed: 0,
      disturbances: testDisturbances.value,
    },
);

export const robustness = new StreamingRequest<Robustness>(
  computed(() => fingerprint(testSettings.value, ["name", "description"])),
);

let lastTestSettings: FlightSettings | null = null;

export function testRobustness(): void {
  const [flightSettings, count] = [(lastTestSettings = testSettings.value), episodes.value];
  if (flightSettings)
    void robustness.start(count, (signal) =>
      api.robustness({ settings: flightSettings, episodes: count }, signal),
    );
}

export function watchEpisode(seed: number): void {
  if (lastTestSettings) flyInConsole({ ...lastTestSettings, seed });
}
