import type { JSX } from "preact";
import {
  describeRetest,
  meanLap,
  meanReward,
  rankCleanTrials,
  scoredEpisodes,
  searchTrials,
  trustRegionColor,
} from "../../analysis/trials";
import type { Candidate, Trial } from "../../api/types";
import { flyTrial, hoveredTrial } from "../../state/studies";
import { fixed } from "../../text/format";

const MAX_LISTED_TRIALS = 10;

export function RunningTrials({ running }: { running: Candidate[] }): JSX.Element {
  return (
    <ul class="chips" aria-label="Running trials">
      <li class="muted">Flying now:</li>
      {running.slice(0, MAX_LISTED_TRIALS).map((candidate) => (
        <li key={candidate.number}>
          <i style={{ color: trustRegionColor(candidate) }} />
          {candidate.repeats
            ? `${candidate.stage ?? ""} of trial ${candidate.repeats}`
            : `trial ${candidate.number}`}
        </li>
      ))}
      {running.length > MAX_LISTED_TRIALS && <li>and {running.length - MAX_LISTED_TRIALS} more</li>}
    </ul>
  );
}

export function BestTrials({ trials }: { trials: Trial[] }): JSX.Element | null {
  const best = rankCleanTrials(searchTrials(trials)).slice(0, MAX_LISTED_TRIALS);
  if (!best.length) return null;
  return (
    <table class="wide" aria-label="Best trials">
      <thead>
        <tr>
          <th>Best trials</th>
          <th>Reward</th>
          <th>Lap (s)</th>
          <th>Clearance (m)</th>
          <th class="text">Retest</th>
        </tr>
      </thead>
      <tbody>
        {best.map((trial) => (
          <tr
            key={trial.number}
            onPointerEnter={() => (hoveredTrial.value = trial)}
            onPointerLeave={() => (hoveredTrial.value = null)}
          >
            <th scope="row" class="chips">
              <i style={{ color: trustRegionColor(trial) }} />
              <button type="button" class="link" onClick={() => flyTrial(trial.number)}>
                Fly trial {trial.number}
              </button>
            </th>
            <td>{fixed(meanReward(trial), 3)}</td>
            <td>{fixed(meanLap(trial), 3)}</td>
            <td>
              {fixed(
                Math.min(...scoredEpisodes(trial).map((episode) => episode.clearance ?? 0)),
                3,
              )}
            </td>
            <td class="text">
              {describeRetest(
                trials.find((other) => other.stage === "retest" && other.repeats === trial.number),
              )}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
