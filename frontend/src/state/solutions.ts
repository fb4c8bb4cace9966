/**
 * The terminal set and the best possible lap are slow to solve, so they are solved when editing
 * pauses. Each solution keeps its inputs, and is stale when they differ from the current ones.
 */
import { computed, effect, type ReadonlySignal, signal } from "@preact/signals";
import { api } from "../api/client";
import type { Setup } from "../api/types";
import { errorMessage } from "./alerts";
import { connection } from "./connection";
import { fingerprint } from "./identity";
import { realFlightActive } from "./link";
import { flyable, sceneKey, setup, showsTerminalSet } from "./setup";

const DEBOUNCE_MS = 400;
const IGNORED_KEYS = ["name", "description", "tunnel", "widths", "w_gate", "uncertainty"];

const inputs = computed(() => fingerprint(setup.value, IGNORED_KEYS));

export interface Solution<Value> {
  latest: ReadonlySignal<Value | undefined>;
  stale: ReadonlySignal<boolean>;
  error: ReadonlySignal<string | undefined>;
}

function debouncedSolution<Value>(
  solve: (setup: Setup, signal: AbortSignal) => Promise<Value>,
  needed?: ReadonlySignal<boolean>,
): Solution<Value> {
  const solved = signal<{ inputs: string; value: Value } | undefined>(undefined);
  const error = signal<string | undefined>(undefined);
  const stale = computed(() => solved.value?.inputs !== inputs.value);
  sceneKey.subscribe(() => (solved.value = undefined));

  effect(() => {
    // The server refuses new solves during a real flight, so this must run again when one ends.
    realFlightActive.valueOf();
    const [key, currentSetup] = [inputs.value, setup.peek()];
    error.value = undefined;
    if (!currentSetup || !stale.value || !flyable.value || needed?.value === false) return;
    if (connection.value !== "connected") return;
    const request = new AbortController();
    const timer = setTimeout(() => {
      solve(currentSetup, request.signal).then(
        (value) => (solved.value = { inputs: key, value }),
        (failure: unknown) => request.signal.aborted || (error.value = errorMessage(failure)),
      );
    }, DEBOUNCE_MS);
    return () => {
      clearTimeout(timer);
      request.abort();
    };
  });
  return { latest: computed(() => solved.value?.value), stale, error };
}

export const terminalSet = debouncedSolution(api.terminalSet, showsTerminalSet);
export const bestLap = debouncedSolution(api.limit);
