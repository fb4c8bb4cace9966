import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import {
  bestRewardSoFar,
  cumulativeSuccessRate,
  isClean,
  meanReward,
  rankCleanTrials,
  searchTrials,
  trustRegionSizes,
} from "../../analysis/trials";
import type { Study, Trial } from "../../api/types";
import { linearAxis, logAxis } from "../charts/axes";
import { HistoryPlot } from "./HistoryPlot";
import { ParallelPlot } from "./ParallelPlot";

const MIN_AXIS_EPISODES = 50;
const MAX_AXES = 24;
const REWARD_FRACTION_IN_RANGE = 0.9;
const TRUST_REGION_RANGE = { low: 0.00625, high: 1.6 };

interface Props {
  study: Study;
  trials: Trial[];
}

export function StudyCharts({ study, trials }: Props): JSX.Element {
  return useMemo(() => <Charts study={study} trials={searchTrials(trials)} />, [study, trials]);
}

function Charts({ study, trials }: Props): JSX.Element {
  // The axis doubles as the search goes on, so that the first trials are not squeezed together.
  const reached = Math.max(
    ...trials.map((trial) => trial.number * trial.episodes.length),
    MIN_AXIS_EPISODES,
  );
  const doublings = Math.ceil(Math.log2(reached / MIN_AXIS_EPISODES));
  const episodes = Math.min(MIN_AXIS_EPISODES * 2 ** doublings, study.plan.episodes ?? Infinity);
  const sizes = trustRegionSizes(trials);
  const axes = study.space.axes.slice(0, MAX_AXES);
  const rewards = rankCleanTrials(trials).map(meanReward);
  const rewardsInRange = rewards.slice(0, Math.ceil(REWARD_FRACTION_IN_RANGE * rewards.length));
  const success = cumulativeSuccessRate(trials);
  const turbo = study.plan.method === "turbo";
  return (
    <>
      <HistoryPlot
        title="Reward"
        note={`by episode${turbo ? ", coloured by trust region" : ""}. The slowest lie on the bottom line. Click a trial to fly it.`}
        class="tall"
        episodes={episodes}
        yScale={(pixels) => linearAxis(rewardsInRange.length ? rewardsInRange : [-1, 0], pixels)}
        trials={trials}
        value={(trial) => (isClean(trial) ? meanReward(trial) : null)}
        lines={[bestRewardSoFar(trials)]}
        crashStrip
      />
      <div class="plot-grid halves">
        {turbo && (
          <HistoryPlot
            title="Trust-region sizes"
            note={sizes.length ? "side in the unit cube" : "after the initial design"}
            episodes={episodes}
            yScale={() => logAxis(TRUST_REGION_RANGE)}
            lines={sizes}
          />
        )}
        <HistoryPlot
          title="TSR"
          note="% clean so far"
          episodes={episodes}
          yScale={(pixels) =>
            linearAxis([90, 100, ...success.steps.map(([, rate]) => rate)], pixels)
          }
          lines={[success]}
        />
      </div>
      <div class="plot-grid">
        {axes.map((axis, index) => (
          <HistoryPlot
            key={axis.name}
            title={axis.name}
            class="small"
            episodes={episodes}
            yScale={() => logAxis(axis)}
            trials={trials}
            value={({ values }) => values[index] ?? null}
          />
        ))}
      </div>
      <ParallelPlot axes={axes} trials={trials} />
      {study.space.axes.length > MAX_AXES && (
        <p class="hint">
          These are the first {MAX_AXES} of {study.space.axes.length} weights.
        </p>
      )}
    </>
  );
}
