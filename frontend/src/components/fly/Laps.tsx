import { computed } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { telemetry } from "../../state/flight";
import { referenceSegment } from "../../state/replay";
import { setup } from "../../state/setup";
import { bestLap } from "../../state/solutions";
import { signed } from "../../text/format";
import { solutionStatus } from "../design/BestLap";

const MAX_LISTED_LAPS = { live: 20, replayed: 1000 };
const lapsDone = computed(
  () => referenceSegment.value?.run.details.laps.length ?? telemetry.value?.laps_done ?? 0,
);

/** Lists each lap with its gap to the best possible lap. */
export function Laps(): JSX.Element {
  const lapCount = lapsDone.value;
  const replayed = referenceSegment.value?.run.details.laps.map(({ time }) => time);
  const times = lapCount ? (replayed ?? telemetry.peek()?.lap_times ?? []) : [];
  const best = times.length > 1 ? times.reduce((a, b) => Math.min(a, b)) : undefined;
  const bestPossible = bestLap.stale.value ? undefined : bestLap.latest.value?.lap_time;

  const list = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (!replayed) list.current?.scrollTo(0, list.current.scrollHeight);
  }, [lapCount]);

  return (
    <section aria-label="Laps">
      <h2>
        Laps
        <small
          data-testid="best-possible"
          title="For the nominal drone, without aerodynamics or disturbances"
        >
          Best possible:{" "}
          {bestPossible ? `${bestPossible.toFixed(3)} s` : solutionStatus(bestLap) || "–"}
        </small>
      </h2>
      {!lapCount && !replayed && <p class="hint">Lap times appear here as they are flown.</p>}
      {!lapCount && replayed && <p class="hint">No lap was finished.</p>}
      <div ref={list} class="rows short" hidden={!lapCount}>
        <table>
          <tbody>
            {times
              .slice(-(replayed ? MAX_LISTED_LAPS.replayed : MAX_LISTED_LAPS.live))
              .map((time, index, listed) => (
                <tr key={lapCount - listed.length + index}>
                  <th scope="row">
                    {setup.value?.track.closed
                      ? `Lap ${lapCount - listed.length + index + 1}`
                      : "First gate to last"}
                    {time === best && <span class="tag">best</span>}
                  </th>
                  <td data-testid="lap-time">
                    <b>{time.toFixed(3)} s</b>
                  </td>
                  <td class="muted" title="The gap to the best possible lap">
                    {bestPossible && signed(time - bestPossible)}
                  </td>
                </tr>
              ))}
          </tbody>
        </table>
      </div>
      {!!bestPossible && times.some((time) => time < bestPossible) && (
        <p class="hint">
          The best possible lap is one that repeats, in no air. A run-up, a wind or extra lift can
          beat it.
        </p>
      )}
    </section>
  );
}
