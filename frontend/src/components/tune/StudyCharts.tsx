import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Study, Trial } from "../../api/types";
import { logAxis, roundAxis } from "../charts/axes";
import { HistoryPlot, type Line } from "./HistoryPlot";
import { ParallelPlot } from "./ParallelPlot";
import { cleanEpisodes, colorOf, isClean, ranked, rewardOf, searchOf } from "./trials";

const FIRST_EPISODES = 50;
const MOST_AXES = 24;
const SHARE_ON_THE_AXIS = 0.9;
const REGION_SIZES = { low: 0.00625, high: 1.6 };

interface Props {
  study: Study;
  trials: Trial[];
}

export function StudyCharts({ study, trials }: Props): JSX.Element {
  return useMemo(() => <Charts study={study} trials={searchOf(trials)} />, [study, trials]);
}

function Charts({ study, trials }: Props): JSX.Element {
  // The axis doubles as the search goes on, so that the first trials are not squeezed together.
  const reached = Math.max(...trials.map((it) => it.number * it.episodes.length), FIRST_EPISODES);
  const doublings = Math.ceil(Math.log2(reached / FIRST_EPISODES));
  const episodes = Math.min(FIRST_EPISODES * 2 ** doublings, study.plan.episodes ?? Infinity);
  const sizes = regionSizes(trials);
  const axes = study.space.axes.slice(0, MOST_AXES);
  const rewards = ranked(trials).map(rewardOf);
  const shown = rewards.slice(0, Math.ceil(SHARE_ON_THE_AXIS * rewards.length));
  const success = successSoFar(trials);
  const turbo = study.plan.method === "turbo";
  return (
    <>
      <HistoryPlot
        title="Reward"
        note={`by episode${turbo ? ", coloured by trust region" : ""}. The slowest lie on the bottom line. Click a trial to fly it.`}
        class="tall"
        episodes={episodes}
        ruler={(pixels) => roundAxis(shown.length ? shown : [-1, 0], pixels)}
        trials={trials}
        value={(trial) => (isClean(trial) ? rewardOf(trial) : null)}
        lines={[bestSoFar(trials)]}
        strip
      />
      <div class="plot-grid halves">
        {turbo && (
          <HistoryPlot
            title="Trust-region sizes"
            note={sizes.length ? "side in the unit cube" : "after the initial design"}
            episodes={episodes}
            ruler={() => logAxis(REGION_SIZES)}
            lines={sizes}
          />
        )}
        <HistoryPlot
          title="TSR"
          note="% clean so far"
          episodes={episodes}
          ruler={(pixels) => roundAxis([90, 100, ...success.steps.map(([, it]) => it)], pixels)}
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
            ruler={() => logAxis(axis)}
            trials={trials}
            value={({ values }) => values[index] ?? null}
          />
        ))}
      </div>
      <ParallelPlot axes={axes} trials={trials} />
      {study.space.axes.length > MOST_AXES && (
        <p class="hint">
          These are the first {MOST_AXES} of {study.space.axes.length} weights.
        </p>
      )}
    </>
  );
}

function bestSoFar(trials: Trial[]): Line {
  let best = -Infinity;
  const clean = trials.filter(isClean);
  return {
    color: "var(--muted)",
    steps: clean.map((trial) => [trial, (best = Math.max(best, rewardOf(trial)))]),
  };
}

function successSoFar(trials: Trial[]): Line {
  let [clean, flown] = [0, 0];
  const steps = trials.map((trial): Line["steps"][number] => {
    [clean, flown] = [clean + cleanEpisodes(trial), flown + trial.episodes.length];
    return [trial, (100 * clean) / flown];
  });
  return { color: "var(--good)", steps };
}

/** A region's line begins afresh when it restarts. */
function regionSizes(trials: Trial[]): Line[] {
  const lines = new Map<string, Line>();
  for (const trial of trials) {
    if (!trial.region?.size) continue;
    const key = `${trial.region.number} ${trial.region.restarts}`;
    const line = lines.get(key) ?? { color: colorOf(trial), steps: [] };
    line.steps.push([trial, trial.region.size]);
    lines.set(key, line);
  }
  return [...lines.values()];
}
