/** What is to be flown, and the geometry that the server computed for it. */
import { computed, effect, signal } from "@preact/signals";
import { api } from "../api/client";
import type { Scene, Setup, Widths } from "../api/types";
import { connection } from "./connection";
import { controller, overWeights } from "./controller";
import { opened, opening, track } from "./document";
import { chosenDrone } from "./drones";
import { report } from "./problem";
import { reference, replayedWidths } from "./replay";
import { mode } from "./view";

/** In place of the track's own, for flying. The designer edits the track's. */
export const widths = signal<Widths>({});
export const laps = signal(3);
export const seed = signal(0);
export const endless = signal(false);

export const setup = computed((): Setup | null => {
  if (mode.value === "runs") {
    const flown = reference.value?.run.details.settings;
    return flown ? { track: flown.track, drone: flown.drone, widths: replayedWidths.value } : null;
  }
  const drone = chosenDrone.value?.drone;
  const overrides = mode.value === "design" ? {} : overWeights(widths.value);
  return track.value && drone ? { track: track.value, drone, widths: overrides } : null;
});

/** Changes when another track comes on screen, for what must start afresh with each. */
export const subject = computed(() =>
  mode.value === "runs" ? (reference.value?.run.entry.layout ?? "") : opened.value,
);

/** The baseline MPCC has no tunnel and no terminal set, so none is shown for it. */
export const hasTunnel = computed(() => {
  if (mode.value === "runs") return reference.value?.run.entry.controller !== "mpcc";
  return mode.value === "design" || controller.value !== "mpcc";
});

export const scene = signal<Scene | null>(null);
export const flyable = computed(
  () => !opening.value && !!scene.value?.checks.every((check) => !check.blocks),
);

subject.subscribe(() => (scene.value = null));

let fetching = false;

/** One request at a time, so that a drag is followed and never queued behind. */
async function refreshScene(): Promise<void> {
  const [asked, askedFor] = [setup.value, subject.value];
  if (connection.value !== "connected" || !asked || fetching) return;
  fetching = true;
  const answer = await api.scene(asked).catch(report);
  fetching = false;
  if (answer && askedFor === subject.value) scene.value = answer;
  if (asked !== setup.value) await refreshScene();
}

effect(() => void refreshScene());
