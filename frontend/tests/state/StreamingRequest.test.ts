import { signal } from "@preact/signals";
import { describe, expect, test } from "vitest";
import { StreamingRequest } from "../../src/state/StreamingRequest";

async function* countTo(last: number, error?: Error): AsyncIterable<number> {
  for (let count = 1; count <= last; count++) yield await Promise.resolve(count);
  if (error) throw error;
}

function failWhenAborted(abort: AbortSignal): AsyncIterable<number> {
  const aborted = new Promise<never>(
    (_, reject) => (abort.onabort = () => reject(new Error("aborted"))),
  );
  return { [Symbol.asyncIterator]: () => ({ next: () => aborted }) };
}

describe("StreamingRequest", () => {
  test("collects the results, which go stale while the inputs differ", async () => {
    const inputs = signal("first");
    const request = new StreamingRequest<number>(inputs);
    expect(request.stale.value).toBe(false);
    await request.start(3, () => countTo(3));
    expect(request.results.value).toEqual([1, 2, 3]);
    expect([request.running.value, request.stale.value]).toEqual([false, false]);
    inputs.value = "second";
    expect(request.stale.value).toBe(true);
    inputs.value = "first";
    expect(request.stale.value).toBe(false);
  });

  test("keeps the results from before an error", async () => {
    const request = new StreamingRequest<number>(signal(""));
    await request.start(3, () => countTo(1, new Error("a worker died")));
    expect([request.results.value, request.error.value]).toEqual([[1], "a worker died"]);
  });

  test("cancels the previous request on a new start, without an error", async () => {
    const request = new StreamingRequest<number>(signal(""));
    const first = request.start(1, failWhenAborted);
    const second = request.start(1, failWhenAborted);
    await first;
    expect([request.running.value, request.error.value]).toEqual([true, null]);
    request.cancel();
    await second;
    expect([request.running.value, request.error.value]).toEqual([false, null]);
  });
});
