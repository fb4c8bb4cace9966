import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Study, Trial } from "../../api/types";
import { logAxis, linearAxis } from "../charts/axes";
import { HistoryPlot, type StepLine } from "./HistoryPlot";
import { ParallelPlot } from "./ParallelPlot";
import {
  countCleanEpisodes,
  trustRegionColor,
  isClean,
  rankCleanTrials,
  meanReward,
  searchTrials,
} from "../../analysis/trials";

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

function bestRewardSoFar(trials: Trial[]): StepLine {
  let best = -Infinity;
  const clean = trials.filter(isClean);
  return {
    color: "var(--muted)",
    steps: clean.map((trial) => [trial, (best = Math.max(best, meanReward(trial)))]),
  };
}

/** Returns the percentage of clean episodes up to each trial: the training success rate (TSR). */
function cumulativeSuccessRate(trials: Trial[]): StepLine {
  let [clean, total] = [0, 0];
  const steps = trials.map((trial): StepLine["steps"][number] => {
    [clean, total] = [clean + countCleanEpisodes(trial), total + trial.episodes.length];
    return [trial, (100 * clean) / total];
  });
  return { color: "var(--good)", steps };
}

/** Returns the side length of each TuRBO trust region by trial. A restart begins a new line. */
function trustRegionSizes(trials: Trial[]): StepLine[] {
  const lines = new Map<string, StepLine>();
  for (const trial of trials) {
    if (!trial.region?.size) continue;
    const key = `${trial.region.number} ${trial.region.restarts}`;
    const line = lines.get(key) ?? { color: trustRegionColor(trial), steps: [] };
    line.steps.push([trial, trial.region.size]);
    lines.set(key, line);
  }
  return [...lines.values()];
}
