import type { JSX } from "preact";
import { isClean, rankCleanTrials } from "../../analysis/trials";
import type { SearchAxis, Trial } from "../../api/types";
import { logAxis } from "../charts/axes";
import { type Drawing, lineThrough, type Pixel, TrialPlot } from "./TrialPlot";

const MARGIN = { side: 44, top: 18, bottom: 36 };
const BEST_FRACTION = 0.05;
const MAX_LINES_PER_GROUP = 600;
const NAME_WIDTH = 80;

/** A parallel coordinates plot, with one axis for each weight and one line for each trial. */
export function ParallelPlot({
  axes,
  trials,
}: {
  axes: SearchAxis[];
  trials: Trial[];
}): JSX.Element {
  const byReward = rankCleanTrials(trials);
  const best = byReward.splice(0, Math.ceil(BEST_FRACTION * byReward.length));
  const subsample = (group: Trial[]) =>
    group.filter((_, index) => index % Math.ceil(group.length / MAX_LINES_PER_GROUP) === 0);
  const groups = {
    rest: subsample(byReward),
    crashed: subsample(trials.filter((trial) => !isClean(trial))),
    best,
  };
  const scales = axes.map(logAxis);

  const draw = (width: number, height: number): Drawing => {
    const gap = (width - 2 * MARGIN.side) / (axes.length - 1);
    const crowded = gap < NAME_WIDTH;
    const bottom = height - MARGIN.bottom - (crowded ? 12 : 0);
    const x = (index: number) => MARGIN.side + index * gap;
    const y = ({ values }: Trial, index: number) =>
      bottom - (scales[index]?.fraction(values[index] ?? 1) ?? 0) * (bottom - MARGIN.top);
    const line = (trial: Trial) =>
      lineThrough(axes.map((_, index): Pixel => [x(index), y(trial, index)]));
    const content = (
      <>
        {Object.entries(groups).map(([name, group]) => (
          <g key={name} class={`trial-lines ${name}`}>
            {group.map((trial) => (
              <path key={trial.number} d={line(trial)} />
            ))}
          </g>
        ))}
        {axes.map(({ name }, index) => (
          <g key={name} transform={`translate(${x(index)})`}>
            <line class="axis" y1={MARGIN.top} y2={bottom} />
            <text y={MARGIN.top - 6}>{scales[index]?.ticks.at(-1)}</text>
            <text y={bottom + 14}>{scales[index]?.ticks[0]}</text>
            <text class="name" y={bottom + 29 + (crowded ? 13 * (index % 2) : 0)}>
              {name}
            </text>
          </g>
        ))}
      </>
    );
    const distance = (trial: Trial, [pointerX, pointerY]: Pixel) => {
      const axisPosition = Math.min(
        Math.max((pointerX - MARGIN.side) / gap, 0),
        axes.length - 1.001,
      );
      const [left, fraction] = [Math.floor(axisPosition), axisPosition % 1];
      return Math.abs((1 - fraction) * y(trial, left) + fraction * y(trial, left + 1) - pointerY);
    };
    return { content, distance, highlight: (trial) => <path d={line(trial)} /> };
  };
  return (
    <TrialPlot
      title="Parallel coordinates"
      note="the best 5% in blue, crashes in red"
      class="tall"
      trials={Object.values(groups).flat()}
      draw={draw}
    />
  );
}
