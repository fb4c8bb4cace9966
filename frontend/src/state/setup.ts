/** This module holds the setup (track, drone and widths) and the scene computed from it. */
import { computed, effect, signal } from "@preact/signals";
import { api } from "../api/client";
import type { Scene, Setup, Widths } from "../api/types";
import { reportError } from "./alerts";
import { connection } from "./connection";
import { selectedController, withTunedWidths } from "./controller";
import { loadingTrackId, openCount, track } from "./document";
import { selectedDrone } from "./drones";
import { controllerTraits } from "./registries";
import { referenceSegment, replayedWidths } from "./replay";
import { mode } from "./view";

/** These override the track's widths for a flight. The designer edits the track's own. */
export const widthOverrides = signal<Widths>({});
export const laps = signal(3);
export const seed = signal(0);
export const endless = signal(false);

export const setup = computed((): Setup | null => {
  if (mode.value === "runs") {
    const runSettings = referenceSegment.value?.run.details.settings;
    return runSettings
      ? { track: runSettings.track, drone: runSettings.drone, widths: replayedWidths.value }
      : null;
  }
  const drone = selectedDrone.value?.drone;
  const overrides = mode.value === "design" ? {} : withTunedWidths(widthOverrides.value);
  return track.value && drone ? { track: track.value, drone, widths: overrides } : null;
});

/** This changes when another track is displayed, so that per-track state can reset itself. */
export const sceneKey = computed(() =>
  mode.value === "runs" ? (referenceSegment.value?.run.entry.layout ?? "") : openCount.value,
);

/** This is the controller of the replayed run, or else the selected one. */
export const displayedController = computed(() =>
  mode.value === "runs"
    ? controllerTraits(referenceSegment.value?.run.entry.controller)
    : selectedController.value,
);

/** The designer always shows the tunnel and the terminal set, because they belong to the track. */
export const showsTunnel = computed(
  () => mode.value === "design" || displayedController.value.needs_tunnel,
);
export const showsTerminalSet = computed(
  () => mode.value === "design" || displayedController.value.needs_terminal_set,
);

export const scene = signal<Scene | null>(null);
export const flyable = computed(
  () => !loadingTrackId.value && !!scene.value?.checks.every((check) => !check.blocks),
);

sceneKey.subscribe(() => (scene.value = null));

let fetching = false;

/** Requests go one at a time and use the newest setup, so that a drag builds no queue. */
async function refreshScene(): Promise<void> {
  const [requestedSetup, requestedKey] = [setup.value, sceneKey.value];
  if (connection.value !== "connected" || !requestedSetup || fetching) return;
  fetching = true;
  const response = await api.scene(requestedSetup).catch(reportError);
  fetching = false;
  if (response && requestedKey === sceneKey.value) scene.value = response;
  if (requestedSetup !== setup.value) await refreshScene();
}

effect(() => void refreshScene());
