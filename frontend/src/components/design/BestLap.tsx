import type { JSX } from "preact";
import { track } from "../../state/document";
import { fly, openConsole } from "../../state/flight";
import { realFlightActive } from "../../state/link";
import { flyable, scene } from "../../state/setup";
import { bestLap, type Solution } from "../../state/solutions";

export function solutionStatus({ latest, stale, error }: Solution<unknown>): string {
  if (error.value) return realFlightActive.value ? "after the flight" : "not found";
  if (!stale.value) return "";
  if (!flyable.value) return latest.value ? "out of date" : "";
  return latest.value ? "out of date, solving…" : "solving…";
}

export function BestLap(): JSX.Element {
  const count = track.value?.gates.length ?? 0;
  const flyIt = () => {
    openConsole();
    fly();
  };
  return (
    <section aria-label="Best possible lap" class="best-lap pinned">
      <div
        title={
          bestLap.error.value ??
          "The least time that this drone's thrust and rates allow. It counts a frame only where its gate is passed."
        }
      >
        <small>Best possible lap</small>
        <p>
          <b class={bestLap.stale.value ? "stale" : ""} data-testid="best-lap">
            {bestLap.latest.value?.lap_time.toFixed(2) ?? "–"} s
          </b>
        </p>
        <small data-testid="freshness">
          {solutionStatus(bestLap) ||
            `${count} ${count === 1 ? "gate" : "gates"}, ${scene.value?.lap_length.toFixed(0) ?? 0} m`}
        </small>
      </div>
      <button type="button" class="action" disabled={!flyable.value} onClick={flyIt}>
        Fly it
      </button>
    </section>
  );
}
