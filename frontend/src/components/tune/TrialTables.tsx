import type { JSX } from "preact";
import type { Candidate, Trial } from "../../api/types";
import { flyTrial } from "../../state/studies";
import { fixed } from "../common/format";
import { cleanEpisodes, colorOf, mean, pointedAt, ranked, rewardOf, searchOf } from "./trials";

const LISTED = 10;

export function RunningTrials({ running }: { running: Candidate[] }): JSX.Element {
  return (
    <ul class="chips" aria-label="Running trials">
      <li class="muted">Flying now:</li>
      {running.slice(0, LISTED).map((it) => (
        <li key={it.number}>
          <i style={{ color: colorOf(it) }} />
          {it.repeats ? `${it.stage ?? ""} of trial ${it.repeats}` : `trial ${it.number}`}
        </li>
      ))}
      {running.length > LISTED && <li>and {running.length - LISTED} more</li>}
    </ul>
  );
}

export function BestTrials({ trials }: { trials: Trial[] }): JSX.Element | null {
  const best = ranked(searchOf(trials)).slice(0, LISTED);
  if (!best.length) return null;
  return (
    <table class="wide" aria-label="Best trials">
      <thead>
        <tr>
          <th>Best trials</th>
          <th>Reward</th>
          <th>Lap (s)</th>
          <th>Clearance (m)</th>
          <th class="words">Retest</th>
        </tr>
      </thead>
      <tbody>
        {best.map((trial) => (
          <tr
            key={trial.number}
            onPointerEnter={() => (pointedAt.value = trial)}
            onPointerLeave={() => (pointedAt.value = null)}
          >
            <th scope="row" class="chips">
              <i style={{ color: colorOf(trial) }} />
              <button type="button" class="link" onClick={() => flyTrial(trial.number)}>
                Fly trial {trial.number}
              </button>
            </th>
            <td>{fixed(rewardOf(trial), 3)}</td>
            <td>{fixed(meanLap(trial), 3)}</td>
            <td>{fixed(Math.min(...trial.episodes.map((it) => it.clearance ?? 0)), 3)}</td>
            <td class="words">
              {describeRetest(
                trials.find((it) => it.stage === "retest" && it.repeats === trial.number),
              )}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

const meanLap = (trial: Trial) => mean(trial.episodes.flatMap((it) => it.lap ?? []));

function describeRetest(retest: Trial | undefined): string {
  if (!retest) return "";
  const clean = cleanEpisodes(retest);
  const lap = clean ? `, ${fixed(meanLap(retest), 3)} s` : "";
  return `${clean} of ${retest.episodes.length} clean${lap}`;
}
