import * as fc from "fast-check";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { type FrameBudget, FramePacer, pauseAfter, sleep } from "../../src/state/FramePacer";

const BUDGET = { share: 0.1, minIntervalMs: 125 };

describe("pauseAfter", () => {
  test("keeps every frame of up to 200 ms within its share and its interval", async () => {
    await fc.assert(
      fc.property(fc.integer({ min: 1, max: 200 }), (frameMs) => {
        const period = frameMs + pauseAfter(frameMs, BUDGET);
        expect(period).toBeCloseTo(Math.max(10 * frameMs, 125));
      }),
    );
  });

  test("is 2 s at most", () => {
    expect(pauseAfter(5000, BUDGET)).toBe(2000);
  });
});

describe("FramePacer", () => {
  beforeEach(() => {
    vi.useFakeTimers();
    vi.stubGlobal("requestAnimationFrame", (callback: () => void) => setTimeout(callback, 1));
  });
  afterEach(() => {
    vi.useRealTimers();
    vi.unstubAllGlobals();
  });

  /** Returns the share of 10 s that is spent in frames of 50 ms, each of which asks for another. */
  async function shareOfTime(budget: FrameBudget | null): Promise<number> {
    const pacer = new FramePacer(() => budget);
    let drawingMs = 0;
    const draw = async () => {
      pacer.requestDraw(draw);
      await sleep(50);
      drawingMs += 50;
    };
    pacer.requestDraw(draw);
    await vi.advanceTimersByTimeAsync(10_000);
    return drawingMs / 10_000;
  }

  test("limits the share of the time only while there is a budget", async () => {
    expect(await shareOfTime(BUDGET)).toBeCloseTo(0.1, 2);
    expect(await shareOfTime(null)).toBeGreaterThan(0.95);
  });

  test("with no budget, runs an update at once", () => {
    const update = vi.fn();
    new FramePacer(() => null).requestUpdate(update);
    expect(update).toHaveBeenCalledOnce();
  });

  test("with one, runs a repeated update once, in the frame of the drawing that it asks for", async () => {
    const pacer = new FramePacer(() => BUDGET);
    const calls: string[] = [];
    const update = () => {
      calls.push("update");
      pacer.requestDraw(() => Promise.resolve(void calls.push("draw")));
    };
    pacer.requestUpdate(update);
    pacer.requestUpdate(update);
    expect(calls).toEqual([]);
    await vi.advanceTimersByTimeAsync(1);
    expect(calls).toEqual(["update", "draw"]);
  });
});
