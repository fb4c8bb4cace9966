import { describe, expect, test } from "vitest";
import {
  bestRewardSoFar,
  cumulativeSuccessRate,
  describeRetest,
  describeTrial,
  isClean,
  meanLap,
  meanReward,
  rankCleanTrials,
  searchTrials,
  type StepLine,
  trustRegionSizes,
} from "../../src/analysis/trials";
import type { Trial } from "../../src/api/types";

/** Builds a trial with one episode for each reward. A reward below -50 is a crash. */
function trialOf(number: number, rewards: number[], fields: Partial<Trial> = {}): Trial {
  const episodes = rewards.map((reward, seed) => {
    const outcome =
      reward < -50 ? { fault: "hit gate 2", lap: null } : { fault: null, lap: -reward };
    return { seed, reward, ...outcome, clearance: 0.1, cpu_seconds: 1 };
  });
  return { number, values: [], stage: "search", episodes, ...fields };
}

const [slow, crashed, fast, middling] = [
  trialOf(1, [-6, -8]),
  trialOf(2, [-4, -100]),
  trialOf(3, [-5, -5]),
  trialOf(4, [-6, -6]),
];
const trials = [slow, crashed, fast, middling];
const stepsOf = ({ steps }: StepLine) => steps.map(([trial, value]) => [trial.number, value]);

describe("the statistics of one trial", () => {
  test("average the reward over all episodes, and the lap over those that have one", () => {
    expect([meanReward(crashed), meanLap(crashed)]).toEqual([-52, 4]);
  });

  test("call a trial clean only if every episode is", () => {
    expect(trials.map(isClean)).toEqual([true, false, true, true]);
  });

  test("describe it by its fault, or else by its reward", () => {
    expect(describeTrial(crashed)).toBe("Trial 2: hit gate 2. Click to fly it.");
    expect(describeTrial(slow)).toBe("Trial 1: reward −7.000. Click to fly it.");
  });

  test("give a retest a lap time only if an episode was clean", () => {
    expect(describeRetest(crashed)).toBe("1 of 2 clean, 4.000 s");
    expect(describeRetest(trialOf(9, [-100]))).toBe("0 of 1 clean");
    expect(describeRetest(undefined)).toBe("");
  });
});

describe("the statistics of a study", () => {
  test("list the search's trials by number, without reordering the input", () => {
    const arrived = [fast, trialOf(5, [-5], { stage: "retest" }), slow];
    expect(searchTrials(arrived)).toEqual([slow, fast]);
    expect(arrived[0]).toBe(fast);
  });

  test("rank only the clean trials", () => {
    expect(rankCleanTrials(trials)).toEqual([fast, middling, slow]);
  });

  test("track the best clean reward", () => {
    expect(stepsOf(bestRewardSoFar(trials))).toEqual([
      [1, -7],
      [3, -5],
      [4, -5],
    ]);
  });

  test("count episodes, not trials, in the success rate", () => {
    expect(stepsOf(cumulativeSuccessRate(trials))).toEqual([
      [1, 100],
      [2, 75],
      [3, 500 / 6],
      [4, 87.5],
    ]);
  });

  test("draw a line for each trust region and restart, after the initial design", () => {
    const regions = [
      { number: 1, restarts: 0, size: null },
      { number: 1, restarts: 0, size: 0.8 },
      { number: 2, restarts: 0, size: 0.8 },
      { number: 1, restarts: 0, size: 0.4 },
      { number: 1, restarts: 1, size: 0.8 },
    ];
    const lines = trustRegionSizes(
      regions.map((region, index) => trialOf(index + 1, [-5], { region })),
    );
    expect(lines.map(stepsOf)).toEqual([
      [
        [2, 0.8],
        [4, 0.4],
      ],
      [[3, 0.8]],
      [[5, 0.8]],
    ]);
    expect(lines.map(({ color }) => color)).toEqual([
      "var(--line-1)",
      "var(--line-2)",
      "var(--line-1)",
    ]);
  });
});

test("lost episodes count neither as crashes nor in a trial's reward", () => {
  const lost = { seed: 9, reward: -20_000, fault: "was not flown: killed", lost: true };
  const partly = { ...fast, episodes: [...fast.episodes, lost] };
  const kept = searchTrials([partly, { ...slow, episodes: [lost] }]);
  expect(kept.map(meanReward)).toEqual([-5]);
  expect(kept.map(isClean)).toEqual([true]);
  expect(stepsOf(cumulativeSuccessRate(kept))).toEqual([[3, 100]]);
});
