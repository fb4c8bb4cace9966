import { batch, computed, type ReadonlySignal, signal } from "@preact/signals";
import { messageOf } from "./problem";

/** A question that takes the server many flights, and its answers as they come in. */
export class Inquiry<Answer> {
  readonly answers = signal<Answer[]>([]);
  readonly expected = signal(0);
  readonly error = signal<string | null>(null);
  readonly running = computed(() => this.request.value !== null);
  readonly stale = computed(
    () => this.answers.value.length > 0 && this.askedWith.value !== this.inputs.value,
  );

  private readonly request = signal<AbortController | null>(null);
  private readonly askedWith = signal("");

  constructor(private readonly inputs: ReadonlySignal<string>) {}

  async ask(count: number, send: (signal: AbortSignal) => AsyncIterable<Answer>): Promise<void> {
    this.cancel();
    const request = new AbortController();
    batch(() => {
      this.request.value = request;
      this.askedWith.value = this.inputs.value;
      this.expected.value = count;
      this.answers.value = [];
      this.error.value = null;
    });
    try {
      for await (const answer of send(request.signal))
        this.answers.value = [...this.answers.value, answer];
    } catch (error) {
      if (!request.signal.aborted) this.error.value = messageOf(error);
    }
    if (this.request.value === request) this.request.value = null;
  }

  cancel(): void {
    this.request.value?.abort();
    this.request.value = null;
  }
}
