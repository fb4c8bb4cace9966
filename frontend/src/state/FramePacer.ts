export interface FrameBudget {
  /** The greatest share of the time that frames may take. */
  share: number;
  /** The least time from the start of one frame to the start of the next. */
  minIntervalMs: number;
}

/** One slow frame, such as the one that compiles the shaders, must not freeze the picture. */
const MAX_PAUSE_MS = 2000;

/** Returns the pause that keeps a frame of this duration within the budget: d (1 / share − 1). */
export function pauseAfter(frameMs: number, { share, minIntervalMs }: FrameBudget): number {
  return Math.min(Math.max(frameMs / share, minIntervalMs) - frameMs, MAX_PAUSE_MS);
}

export const sleep = (ms: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, ms));

type Draw = (now: number) => Promise<void>;

/**
 * Groups the page's frequent updates and the scene's drawing into frames. While there is a budget,
 * it times each frame and pauses after it, which limits the duty cycle.
 */
export class FramePacer {
  private readonly updates = new Set<() => void>();
  private pendingDraw: Draw | undefined;
  private running = false;

  constructor(private readonly budget: () => FrameBudget | null) {}

  /** Runs `update` at once if there is no budget, and otherwise once, in the next frame. */
  requestUpdate(update: () => void): void {
    if (!this.budget()) {
      update();
      return;
    }
    this.updates.add(update);
    void this.run();
  }

  /** Runs `draw` in the next frame, after the updates. It replaces any that is still waiting. */
  requestDraw(draw: Draw): void {
    this.pendingDraw = draw;
    void this.run();
  }

  private async run(): Promise<void> {
    if (this.running) return;
    this.running = true;
    try {
      while (this.updates.size || this.pendingDraw)
        await this.runFrame(await new Promise(requestAnimationFrame));
    } finally {
      this.running = false;
    }
  }

  private async runFrame(now: number): Promise<void> {
    const started = performance.now();
    for (const update of this.updates) {
      this.updates.delete(update);
      update();
    }
    const draw = this.pendingDraw;
    this.pendingDraw = undefined;
    await draw?.(now);
    const budget = this.budget();
    if (!budget) return;
    await sleep(0); // The browser's layout and paint come first, and count towards the frame.
    await sleep(pauseAfter(performance.now() - started, budget));
  }
}
