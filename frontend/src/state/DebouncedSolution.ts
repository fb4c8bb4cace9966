import { batch, computed, effect, type ReadonlySignal, signal } from "@preact/signals";
import { BusyError } from "../api/client";
import { errorMessage } from "./alerts";
import { connection } from "./connection";
import { fingerprint } from "./identity";
import { realFlightActive } from "./link";
import { flyable, sceneKey } from "./setup";

const DEBOUNCE_MS = 400;
const RETRY_MS = 2000;
const IGNORED_KEYS = ["name", "description", "tunnel", "widths", "w_gate", "uncertainty"];

/**
 * A slow result of the server, which is requested when editing pauses. It keeps its inputs, and is
 * stale when they differ from the current ones. Names and widths are not among the inputs.
 */
export class DebouncedSolution<Body, Value> {
  readonly error = signal<string | undefined>(undefined);
  /** This is true while the server refuses to solve, because the real drone has priority. */
  readonly postponed = signal(false);
  private readonly solved = signal<{ inputs: string; value: Value } | undefined>(undefined);
  private readonly inputs = computed(() => fingerprint(this.body.value, IGNORED_KEYS));

  readonly latest = computed(() => this.solved.value?.value);
  readonly stale = computed(() => this.solved.value?.inputs !== this.inputs.value);
  readonly current = computed(() => (this.stale.value ? undefined : this.latest.value));

  /** Nothing is requested while `body` is null, or while `needed` is false. */
  constructor(
    readonly body: ReadonlySignal<Body | null>,
    solve: (body: Body, signal: AbortSignal) => Promise<Value>,
    needed: ReadonlySignal<boolean> = signal(true),
  ) {
    sceneKey.subscribe(() => this.forget());
    effect(() => {
      // The server refuses new solves during a real flight, so this must run again when one ends.
      const flying = realFlightActive.value;
      const [inputs, requested] = [this.inputs.value, body.peek()];
      this.error.value = undefined;
      this.postponed.value = false;
      if (!requested || !this.stale.value || !flyable.value || !needed.value) return;
      if (connection.value !== "connected") return;
      const request = new AbortController();
      const handleFailure = (failure: unknown) => {
        if (request.signal.aborted) return;
        const busy = failure instanceof BusyError;
        batch(() => {
          this.postponed.value = busy;
          this.error.value = busy ? undefined : errorMessage(failure);
        });
        // The drone can have priority before and after the stages that the link reports.
        if (busy && !flying) timer = setTimeout(attempt, RETRY_MS);
      };
      const attempt = () => {
        solve(requested, request.signal).then(
          (value) => (this.solved.value = { inputs, value }),
          handleFailure,
        );
      };
      let timer = setTimeout(attempt, DEBOUNCE_MS);
      return () => {
        clearTimeout(timer);
        request.abort();
      };
    });
  }

  forget(): void {
    this.solved.value = undefined;
  }

  /** Says why the result is missing or stale, or returns "" if it is neither. */
  status(): string {
    if (!this.stale.value) return "";
    if (this.postponed.value) return "after the flight";
    if (this.error.value) return "not found";
    if (!flyable.value) return this.latest.value ? "out of date" : "";
    return this.latest.value ? "out of date, solving…" : "solving…";
  }
}
