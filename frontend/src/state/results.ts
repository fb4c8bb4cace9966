/** The slow results. Each keeps the inputs that it came from, so "out of date" is a comparison. */
import { computed, effect, type ReadonlySignal, signal } from "@preact/signals";
import { api } from "../api/client";
import type { Setup } from "../api/types";
import { connection } from "./connection";
import { fingerprint } from "./identity";
import { messageOf } from "./problem";
import { flyable, setup, subject } from "./setup";

const PAUSE_MS = 400;
const IRRELEVANT = ["name", "description", "tunnel", "widths", "w_gate", "uncertainty"];

const inputs = computed(() => fingerprint(setup.value, IRRELEVANT));

export interface SlowResult<Value> {
  latest: ReadonlySignal<Value | undefined>;
  stale: ReadonlySignal<boolean>;
  error: ReadonlySignal<string | undefined>;
}

function whenEditingPauses<Value>(
  compute: (setup: Setup, signal: AbortSignal) => Promise<Value>,
): SlowResult<Value> {
  const found = signal<{ inputs: string; value: Value } | undefined>(undefined);
  const error = signal<string | undefined>(undefined);
  const stale = computed(() => found.value?.inputs !== inputs.value);
  subject.subscribe(() => (found.value = undefined));

  effect(() => {
    const [key, asked] = [inputs.value, setup.peek()];
    error.value = undefined;
    if (!asked || !stale.value || !flyable.value) return;
    if (connection.value !== "connected") return;
    const request = new AbortController();
    const timer = setTimeout(() => {
      compute(asked, request.signal).then(
        (value) => (found.value = { inputs: key, value }),
        (failure: unknown) => request.signal.aborted || (error.value = messageOf(failure)),
      );
    }, PAUSE_MS);
    return () => {
      clearTimeout(timer);
      request.abort();
    };
  });
  return { latest: computed(() => found.value?.value), stale, error };
}

export const terminalSet = whenEditingPauses(api.terminalSet);
export const bestLap = whenEditingPauses(api.limit);
