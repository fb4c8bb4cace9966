/** The trade-off sweep flies a grid of tunnel widths, to compare lap time with clearance. */
import { computed, signal } from "@preact/signals";
import { defaultBetweenWidths, defaultGateWidths, widthGrid } from "../analysis/widthGrid";
import { api } from "../api/client";
import type { SweepPoint } from "../api/types";
import { sendWidths, settings } from "./flight";
import { fingerprint } from "./identity";
import { scene, widthOverrides } from "./setup";
import { StreamingRequest } from "./StreamingRequest";

/** Null selects the default widths for the track. */
export const customGateWidths = signal<number[] | null>(null);
export const customBetweenWidths = signal<number[] | null>(null);
export const sweepSeeds = signal(3);

const gateLimit = computed(() => scene.value?.w_gate_limit ?? 0);
export const gateWidths = computed(
  () => customGateWidths.value ?? defaultGateWidths(gateLimit.value),
);
export const betweenWidths = computed(
  () =>
    customBetweenWidths.value ??
    defaultBetweenWidths(gateLimit.value, scene.value?.drone_radius ?? 0),
);
export const sweepWidths = computed(() => widthGrid(gateWidths.value, betweenWidths.value));

export const tradeOff = new StreamingRequest<SweepPoint>(
  computed(() => fingerprint(settings.value, ["name", "description", "widths", "laps", "seed"])),
);

export function startSweep(): void {
  const [flightSettings, pairs, seeds] = [settings.value, sweepWidths.value, sweepSeeds.value];
  if (flightSettings)
    void tradeOff.start(pairs.length, (signal) =>
      api.tradeOff({ settings: flightSettings, widths: pairs, seeds }, signal),
    );
}

export function isCurrentWidths({ w_gate, w_n }: SweepPoint): boolean {
  const near = (a: number, b = 0) => Math.abs(a - b) < 1e-3;
  return near(w_gate, scene.value?.w_gate) && near(w_n, scene.value?.w_n);
}

export function applyWidths({ w_gate, w_n }: SweepPoint): void {
  widthOverrides.value = { w_gate, w_n };
  void sendWidths();
}
