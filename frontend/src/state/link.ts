/** The real drone, if the server has a link to one. */
import { batch, computed, effect, signal } from "@preact/signals";
import { api } from "../api/client";
import { sendOrder, watchLink } from "../api/link";
import type { LinkOrder, LinkStatus } from "../api/types";
import { problem, report } from "./problem";
import { dialog, mode } from "./view";

const STALE_MS = 1000;

export const link = signal<LinkStatus | null>(null);
/** This page prepared the flight, and so may arm it. */
export const operating = signal(false);
export const linkIsStale = signal(false);
export const wantsReal = signal(true);
/** Along the track, m/s. It begins at a brisk walk. */
export const speedCap = signal<number | null>(3);

export const linked = computed(() => !!link.value);
export const stage = computed(() => link.value?.stage ?? "disarmed");
/** From the first check until it is disarmed again. */
export const engaged = computed(() => stage.value !== "disarmed");
export const real = computed(() => linked.value && (wantsReal.value || engaged.value));

let watching = false;

export async function connectLink(): Promise<void> {
  if (watching || !(await api.health()).link) return;
  watching = true;
  let staleness = 0;
  watchLink((message) => {
    if (message.type === "error") {
      report(message.detail);
      return;
    }
    clearTimeout(staleness);
    staleness = setTimeout(() => (linkIsStale.value = true), STALE_MS);
    batch(() => {
      link.value = message.link;
      operating.value = message.yours;
      linkIsStale.value = false;
    });
  });
}

export function order(given: LinkOrder): void {
  problem.value = null;
  if (!sendOrder(given)) report("The server does not answer. Is gaterun still running?");
}

/** By both ways at once, in case one is stuck. */
export function kill(): void {
  sendOrder({ type: "kill" });
  api.kill().catch(report);
}

/** It works wherever the focus is, and nothing else then sees the key. */
export function handleKillKey(event: KeyboardEvent): void {
  if (event.code !== "Space" || !engaged.value) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  if (event.type === "keydown") kill();
}

effect(() => {
  if (engaged.value || (real.value && mode.value === "design")) mode.value = "fly";
  // A dialog would cover the kill button.
  if (engaged.value && dialog.value) dialog.value = null;
});
