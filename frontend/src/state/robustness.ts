/** Many disturbed flights of the present setup. */
import { batch, computed, signal } from "@preact/signals";
import { api } from "../api/client";
import type { FlightSettings, Robustness } from "../api/types";
import { fly, settings, takeTheControls } from "./flight";
import { fingerprint } from "./identity";
import { Inquiry } from "./inquiry";
import { TYPICAL } from "./simulation";

export const trialDisturbances = signal(TYPICAL);
export const episodes = signal(100);

const trialSettings = computed(
  () =>
    settings.value && {
      ...settings.value,
      laps: settings.value.laps ?? 3,
      seed: 0,
      disturbances: trialDisturbances.value,
    },
);

export const robustness = new Inquiry<Robustness>(
  computed(() => fingerprint(trialSettings.value, ["name", "description"])),
);

let tried: FlightSettings | null = null;

export function testRobustness(): void {
  const [flown, count] = [(tried = trialSettings.value), episodes.value];
  if (flown)
    void robustness.ask(count, (signal) =>
      api.robustness({ settings: flown, episodes: count }, signal),
    );
}

export function watchEpisode(seed: number): void {
  batch(() => {
    takeTheControls();
    fly(tried && { ...tried, seed });
  });
}
