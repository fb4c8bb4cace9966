import { computed } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { telemetry } from "../../state/flight";
import { reference } from "../../state/replay";
import { bestLap } from "../../state/results";
import { setup } from "../../state/setup";
import { signed } from "../common/format";
import { freshness } from "../design/BestLap";

const MOST_LISTED = { live: 20, replayed: 1000 };
const lapsDone = computed(
  () => reference.value?.run.details.laps.length ?? telemetry.value?.laps_done ?? 0,
);

/** Each lap, with its gap to the best that is possible. */
export function Laps(): JSX.Element {
  const done = lapsDone.value;
  const replayed = reference.value?.run.details.laps.map(({ time }) => time);
  const times = done ? (replayed ?? telemetry.peek()?.lap_times ?? []) : [];
  const best = times.length > 1 ? times.reduce((a, b) => Math.min(a, b)) : undefined;
  const limit = bestLap.stale.value ? undefined : bestLap.latest.value?.lap_time;

  const list = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (!replayed) list.current?.scrollTo(0, list.current.scrollHeight);
  }, [done]);

  return (
    <section aria-label="Laps">
      <h2>
        Laps
        <small
          data-testid="best-possible"
          title="For the nominal drone, without aerodynamics or disturbances"
        >
          Best possible: {limit ? `${limit.toFixed(3)} s` : freshness(bestLap) || "–"}
        </small>
      </h2>
      {!done && !replayed && <p class="hint">Lap times appear here as they are flown.</p>}
      {!done && replayed && <p class="hint">No lap was finished.</p>}
      <div ref={list} class="rows few" hidden={!done}>
        <table>
          <tbody>
            {times
              .slice(-(replayed ? MOST_LISTED.replayed : MOST_LISTED.live))
              .map((time, index, listed) => (
                <tr key={done - listed.length + index}>
                  <th scope="row">
                    {setup.value?.track.closed
                      ? `Lap ${done - listed.length + index + 1}`
                      : "First gate to last"}
                    {time === best && <span class="tag">best</span>}
                  </th>
                  <td data-testid="lap-time">
                    <b>{time.toFixed(3)} s</b>
                  </td>
                  <td class="muted" title="The gap to the best possible lap">
                    {limit && signed(time - limit)}
                  </td>
                </tr>
              ))}
          </tbody>
        </table>
      </div>
      {!!limit && times.some((time) => time < limit) && (
        <p class="hint">
          The best possible lap is one that repeats, in no air. A run-up, a wind or extra lift can
          beat it.
        </p>
      )}
    </section>
  );
}
