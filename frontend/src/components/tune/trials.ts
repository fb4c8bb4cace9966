/** What the charts and tables of a study say about its trials. */
import { signal } from "@preact/signals";
import type { Candidate, Trial } from "../../api/types";
import { fixed } from "../common/format";

/** The one under the pointer, which every chart then marks. */
export const pointedAt = signal<Trial | null>(null);

export const mean = (values: number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

export const rewardOf = (trial: Trial): number => mean(trial.episodes.map((it) => it.reward));
export const cleanEpisodes = (trial: Trial): number =>
  trial.episodes.filter((it) => !it.fault).length;
export const isClean = (trial: Trial): boolean => cleanEpisodes(trial) === trial.episodes.length;
export const colorOf = ({ region }: Candidate): string => `var(--line-${region?.number ?? 1})`;

export function searchOf(trials: Trial[]): Trial[] {
  return trials.filter(({ stage }) => stage === "search").sort((a, b) => a.number - b.number);
}

/** The clean ones, with the best first. */
export function ranked(trials: Trial[]): Trial[] {
  return trials.filter(isClean).sort((a, b) => rewardOf(b) - rewardOf(a));
}

export function describeTrial(trial: Trial): string {
  const fault = trial.episodes.find((it) => it.fault)?.fault;
  return `Trial ${trial.number}: ${fault ?? `reward ${fixed(rewardOf(trial), 3)}`}. Click to fly it.`;
}
