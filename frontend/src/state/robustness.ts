/** Many disturbed flights of the present setup. */
import { computed, signal } from "@preact/signals";
import { api } from "../api/client";
import type { FlightSettings, Robustness } from "../api/types";
import { settings, watch } from "./flight";
import { fingerprint } from "./identity";
import { Inquiry } from "./inquiry";
import { TYPICAL } from "./simulation";

export const testDisturbances = signal(TYPICAL);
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

export const robustness = new Inquiry<Robustness>(
  computed(() => fingerprint(testSettings.value, ["name", "description"])),
);

let tried: FlightSettings | null = null;

export function testRobustness(): void {
  const [flown, count] = [(tried = testSettings.value), episodes.value];
  if (flown)
    void robustness.ask(count, (signal) =>
      api.robustness({ settings: flown, episodes: count }, signal),
    );
}

export function watchEpisode(seed: number): void {
  if (tried) watch({ ...tried, seed });
}
