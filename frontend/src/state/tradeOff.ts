/** The trade-off sweep flies a grid of tunnel widths, to compare lap time with clearance. */
import { computed, signal } from "@preact/signals";
import { api } from "../api/client";
import type { SweepPoint, Widths } from "../api/types";
import { sendWidths, settings } from "./flight";
import { fingerprint } from "./identity";
import { StreamingRequest } from "./StreamingRequest";
import { scene, widthOverrides } from "./setup";

const SHARES_OF_THE_ROOM = [0.2, 0.4, 0.6, 0.8, 0.96];
const SHARES_OF_A_GATE = [1 / 3, 2 / 3];

const centimetres = (metres: number) => Math.max(Math.floor(100 * metres + 1e-6) / 100, 0.01);

/** Null selects the default widths for the track. */
export const customGateWidths = signal<number[] | null>(null);
export const customBetweenWidths = signal<number[] | null>(null);
export const sweepSeeds = signal(3);

export const gateWidths = computed(() => {
  const room = scene.value?.w_gate_limit ?? 0;
  return customGateWidths.value ?? SHARES_OF_THE_ROOM.map((share) => centimetres(share * room));
});
export const betweenWidths = computed(() => {
  const size = 2 * ((scene.value?.w_gate_limit ?? 0) + (scene.value?.drone_radius ?? 0));
  return customBetweenWidths.value ?? SHARES_OF_A_GATE.map((share) => centimetres(share * size));
});

/** The tunnel is never narrower between the gates than in them. */
export const sweepWidths = computed((): Widths[] =>
  [...new Set(betweenWidths.value)].flatMap((w_n) =>
    [...new Set(gateWidths.value)].filter((it) => it <= w_n).map((w_gate) => ({ w_gate, w_n })),
  ),
);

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
