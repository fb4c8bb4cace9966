import type { JSX } from "preact";
import type { Axis, Trial } from "../../api/types";
import { logAxis } from "../charts/axes";
import { type Drawing, lineThrough, type Pixel, TrialPlot } from "./TrialPlot";
import { isClean, ranked } from "./trials";

const MARGIN = { side: 44, top: 18, bottom: 36 };
const BEST_SHARE = 0.05;
const MOST_DRAWN = 600;
const NAME_WIDTH = 80;

/** Each trial as a line across the weights. */
export function ParallelPlot({ axes, trials }: { axes: Axis[]; trials: Trial[] }): JSX.Element {
  const byReward = ranked(trials);
  const best = byReward.splice(0, Math.ceil(BEST_SHARE * byReward.length));
  const thinned = (many: Trial[]) =>
    many.filter((_, index) => index % Math.ceil(many.length / MOST_DRAWN) === 0);
  const groups = {
    rest: thinned(byReward),
    crashed: thinned(trials.filter((it) => !isClean(it))),
    best,
  };
  const rulers = axes.map(logAxis);

  const draw = (width: number, height: number): Drawing => {
    const gap = (width - 2 * MARGIN.side) / (axes.length - 1);
    const crowded = gap < NAME_WIDTH;
    const bottom = height - MARGIN.bottom - (crowded ? 12 : 0);
    const x = (index: number) => MARGIN.side + index * gap;
    const y = ({ values }: Trial, index: number) =>
      bottom - (rulers[index]?.share(values[index] ?? 1) ?? 0) * (bottom - MARGIN.top);
    const line = (trial: Trial) => lineThrough(axes.map((_, at): Pixel => [x(at), y(trial, at)]));
    const picture = (
      <>
        {Object.entries(groups).map(([name, group]) => (
          <g key={name} class={`strands ${name}`}>
            {group.map((trial) => (
              <path key={trial.number} d={line(trial)} />
            ))}
          </g>
        ))}
        {axes.map(({ name }, index) => (
          <g key={name} transform={`translate(${x(index)})`}>
            <line class="upright" y1={MARGIN.top} y2={bottom} />
            <text y={MARGIN.top - 6}>{rulers[index]?.ticks.at(-1)}</text>
            <text y={bottom + 14}>{rulers[index]?.ticks[0]}</text>
            <text class="name" y={bottom + 29 + (crowded ? 13 * (index % 2) : 0)}>
              {name}
            </text>
          </g>
        ))}
      </>
    );
    const distance = (trial: Trial, [atX, atY]: Pixel) => {
      const along = Math.min(Math.max((atX - MARGIN.side) / gap, 0), axes.length - 1.001);
      const [left, share] = [Math.floor(along), along % 1];
      return Math.abs((1 - share) * y(trial, left) + share * y(trial, left + 1) - atY);
    };
    return { picture, distance, highlight: (trial) => <path d={line(trial)} /> };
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
