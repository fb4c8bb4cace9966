/** These functions compute the statistics of a study's trials, for its charts and tables. */
import type { Candidate, Trial } from "../api/types";
import { fixed } from "../text/format";

export const mean = (values: number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

/** An episode that was lost to failing workers says nothing about the weights. */
export const scoredEpisodes = (trial: Trial): Trial["episodes"] =>
  trial.episodes.filter(({ lost }) => !lost);
export const meanReward = (trial: Trial): number =>
  mean(scoredEpisodes(trial).map((episode) => episode.reward));
export const countCleanEpisodes = (trial: Trial): number =>
  trial.episodes.filter((episode) => !episode.fault).length;
export const isClean = (trial: Trial): boolean =>
  countCleanEpisodes(trial) === scoredEpisodes(trial).length;
export const trustRegionColor = ({ region }: Candidate): string =>
  `var(--line-${region?.number ?? 1})`;

/** Returns the trials of the search in order, without those that were wholly lost. */
export function searchTrials(trials: Trial[]): Trial[] {
  return trials
    .filter(({ stage }) => stage === "search")
    .filter((trial) => scoredEpisodes(trial).length > 0)
    .sort((a, b) => a.number - b.number);
}

/** Returns the trials whose episodes were all clean, highest mean reward first. */
export function rankCleanTrials(trials: Trial[]): Trial[] {
  return trials.filter(isClean).sort((a, b) => meanReward(b) - meanReward(a));
}

export function describeTrial(trial: Trial): string {
  const fault = scoredEpisodes(trial).find((episode) => episode.fault)?.fault;
  return `Trial ${trial.number}: ${fault ?? `reward ${fixed(meanReward(trial), 3)}`}. Click to fly it.`;
}

export interface StepLine {
  color: string;
  /** The line steps to each value at its trial. */
  steps: [trial: Trial, value: number][];
}

export function bestRewardSoFar(trials: Trial[]): StepLine {
  let best = -Infinity;
  const clean = trials.filter(isClean);
  return {
    color: "var(--muted)",
    steps: clean.map((trial) => [trial, (best = Math.max(best, meanReward(trial)))]),
  };
}

/** Returns the percentage of clean episodes up to each trial: the training success rate (TSR). */
export function cumulativeSuccessRate(trials: Trial[]): StepLine {
  let [clean, total] = [0, 0];
  const steps = trials.map((trial): StepLine["steps"][number] => {
    [clean, total] = [clean + countCleanEpisodes(trial), total + scoredEpisodes(trial).length];
    return [trial, (100 * clean) / total];
  });
  return { color: "var(--good)", steps };
}

/** Returns the side length of each TuRBO trust region by trial. A restart begins a new line. */
export function trustRegionSizes(trials: Trial[]): StepLine[] {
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

export const meanLap = (trial: Trial): number =>
  mean(trial.episodes.flatMap((episode) => episode.lap ?? []));

export function describeRetest(retest: Trial | undefined): string {
  if (!retest) return "";
  const clean = countCleanEpisodes(retest);
  const lap = clean ? `, ${fixed(meanLap(retest), 3)} s` : "";
  return `${clean} of ${scoredEpisodes(retest).length} clean${lap}`;
}
