/** The flight that goes with the open track, and the operator's orders to it. */
import { batch, computed, signal } from "@preact/signals";
import { api } from "../api/client";
import type { FlightSettings, Pace, Widths } from "../api/types";
import { adoptController, control } from "./controller";
import { show, track } from "./document";
import { chosenDrone, drones } from "./drones";
import { fingerprint } from "./identity";
import { wantsReal } from "./link";
import { live } from "./live";
import { problem, report } from "./problem";
import { endless, laps, seed, setup, widths } from "./setup";
import { adoptSimulation, simulation } from "./simulation";
import { type Mode, mode } from "./view";

export const speed = signal(1);

const flownTrack = computed(() => fingerprint(live.status.value?.settings.track));
const shownTrack = computed(() => fingerprint(track.value));
const atTheControls = computed(() => mode.value !== "design" && mode.value !== "runs");

/** A finished flight is shown only with the track that it was flown on. */
export const status = computed(() =>
  atTheControls.value && flownTrack.value === shownTrack.value ? live.status.value : null,
);
export const telemetry = computed(() => (status.value ? live.telemetry.value : null));
export const underWay = computed(() => !!status.value && status.value.phase !== "ended");
/** Whatever this page is showing. */
export const anyUnderWay = computed(() => (live.status.value?.phase ?? "ended") !== "ended");

export const settings = computed(
  (): FlightSettings | null =>
    setup.value && {
      ...setup.value,
      ...simulation.value,
      ...control.value,
      laps: endless.value ? null : laps.value,
      seed: seed.value,
    },
);

export function fly(chosen = settings.value): void {
  if (!chosen) return;
  problem.value = null;
  wantsReal.value = false; // A simulated flight must never look like a real one.
  api.fly(chosen, speed.value).catch(report);
}

export function stop(): void {
  api.stop().catch(report);
}

export function setPace(change: Pace): void {
  speed.value = change.speed ?? speed.value;
  if (underWay.value) api.setPace(change).catch(report);
}

let sendingWidths = false;

/** Hands the chosen widths to the flight. One request at a time, so the last one counts. */
export async function sendWidths(): Promise<void> {
  if (!underWay.value || sendingWidths) return;
  const asked = widths.value;
  sendingWidths = true;
  try {
    await api.changeWidths({ w_n: asked.w_n ?? null, w_gate: asked.w_gate ?? null });
    sendingWidths = false;
    if (asked !== widths.value) await sendWidths();
  } catch (error) {
    sendingWidths = false;
    report(error);
    followWidths(status.value?.widths ?? {});
  }
}

export function followWidths(flown: Widths): void {
  if (!sendingWidths && fingerprint(flown) !== fingerprint(widths.value)) widths.value = flown;
}

/** The flight may have been started from another tab, or by a script. */
export function adoptLiveFlight(): void {
  const flight = live.status.value;
  if (!flight || !anyUnderWay.value || !atTheControls.value) return;
  const flown = flight.settings;
  if (flownTrack.value !== shownTrack.value) show(flown.track);
  const { drone } = flown;
  if (drone && fingerprint(drone) !== fingerprint(chosenDrone.value?.drone)) {
    const known = drones.value.find((entry) => fingerprint(entry.drone) === fingerprint(drone));
    chosenDrone.value = known ?? { id: "", revision: 0, drone };
  }
  wantsReal.value = !!flight.real;
  adoptSimulation(flown);
  adoptController(flown);
  widths.value = flight.widths;
  endless.value = flown.laps === null;
  laps.value = flown.laps ?? laps.value;
  seed.value = flown.seed ?? seed.value;
  speed.value = flight.pace.speed ?? 1;
}

/** Goes to the console, and flies these settings in place of those on the page. */
export function watch(chosen: FlightSettings): void {
  batch(() => {
    takeTheControls();
    fly(chosen);
  });
}

/** Shows the flight that is under way, if there is one. */
export function takeTheControls(view: Exclude<Mode, "design" | "runs"> = "fly"): void {
  batch(() => {
    if (mode.value === "design") widths.value = {};
    mode.value = view;
    adoptLiveFlight();
  });
}
