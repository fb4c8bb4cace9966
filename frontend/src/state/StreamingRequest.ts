import { batch, computed, type ReadonlySignal, signal } from "@preact/signals";
import { errorMessage } from "./alerts";

/**
 * A cancellable request that takes many flights, and whose results arrive one by one. The results
 * are stale once `inputs` differs from its value at the start of the request.
 */
export class StreamingRequest<Result> {
  readonly results = signal<Result[]>([]);
  readonly expectedCount = signal(0);
  readonly error = signal<string | null>(null);
  readonly running = computed(() => this.abortController.value !== null);
  readonly stale = computed(
    () => this.results.value.length > 0 && this.requestedInputs.value !== this.inputs.value,
  );

  private readonly abortController = signal<AbortController | null>(null);
  private readonly requestedInputs = signal("");

  constructor(private readonly inputs: ReadonlySignal<string>) {}

  async start(count: number, send: (signal: AbortSignal) => AsyncIterable<Result>): Promise<void> {
    this.cancel();
    const abortController = new AbortController();
    batch(() => {
      this.abortController.value = abortController;
      this.requestedInputs.value = this.inputs.value;
      this.expectedCount.value = count;
      this.results.value = [];
      this.error.value = null;
    });
    try {
      for await (const result of send(abortController.signal))
        this.results.value = [...this.results.value, result];
    } catch (error) {
      if (!abortController.signal.aborted) this.error.value = errorMessage(error);
    }
    if (this.abortController.value === abortController) this.abortController.value = null;
  }

  cancel(): void {
    this.abortController.value?.abort();
    this.abortController.value = null;
  }
}
