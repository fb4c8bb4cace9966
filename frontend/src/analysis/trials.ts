/** These functions compute the statistics of a study's trials, for its charts and tables. */
import { signal } from "@preact/signals";
import type { Candidate, Trial } from "../api/types";
import { fixed } from "../text/format";

/** Every chart highlights the trial under the pointer. */
export const hoveredTrial = signal<Trial | null>(null);

export const mean = (values: number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

export const meanReward = (trial: Trial): number =>
  mean(trial.episodes.map((episode) => episode.reward));
export const countCleanEpisodes = (trial: Trial): number =>
  trial.episodes.filter((episode) => !episode.fault).length;
export const isClean = (trial: Trial): boolean =>
  countCleanEpisodes(trial) === trial.episodes.length;
export const trustRegionColor = ({ region }: Candidate): string =>
  `var(--line-${region?.number ?? 1})`;

/** Returns the trials of the search in order, without the retests and the final test. */
export function searchTrials(trials: Trial[]): Trial[] {
  return trials.filter(({ stage }) => stage === "search").sort((a, b) => a.number - b.number);
}

/** Returns the trials whose episodes were all clean, highest mean reward first. */
export function rankCleanTrials(trials: Trial[]): Trial[] {
  return trials.filter(isClean).sort((a, b) => meanReward(b) - meanReward(a));
}

export function describeTrial(trial: Trial): string {
  const fault = trial.episodes.find((episode) => episode.fault)?.fault;
  return `Trial ${trial.number}: ${fault ?? `reward ${fixed(meanReward(trial), 3)}`}. Click to fly it.`;
}
