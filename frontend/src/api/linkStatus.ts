import type { LinkStatus } from "./types";

/** Returns the part of a status that the operator acts on. A change of it waits for no frame. */
export function urgentPart({ mission, stage, may_take_off, checks, log }: LinkStatus): string {
  const failing = checks.map(({ problem }) => !!problem);
  return JSON.stringify([mission, stage, may_take_off, failing, log.length]);
}
