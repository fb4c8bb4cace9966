import type { JSX } from "preact";
import type { Trial } from "../../api/types";
import { roundAxis, type Ruler } from "../charts/axes";
import { type Drawing, dots, lineThrough, type Pixel, TrialPlot } from "./TrialPlot";

export interface Line {
  color: string;
  /** It steps to each value at its trial. */
  steps: [trial: Trial, value: number][];
}

interface Props {
  title: string;
  note?: string;
  class?: string;
  /** Where the axis ends. */
  episodes: number;
  ruler: (pixels: number) => Ruler;
  trials?: Trial[];
  /** Null puts a trial in a strip of its own below the axis. */
  value?: (trial: Trial) => number | null;
  strip?: boolean;
  lines?: Line[];
}

const MARGIN = { left: 50, right: 14, top: 10, bottom: 22 };
const STRIP = 28;

/** Something over the episodes of a search. A value beyond the axis sits on its edge. */
export function HistoryPlot(props: Props): JSX.Element {
  const { episodes, ruler, trials = [], value = () => null, strip, lines = [] } = props;
  const draw = (width: number, height: number): Drawing => {
    const [right, base] = [width - MARGIN.right, height - MARGIN.bottom];
    const bottom = base - (strip ? STRIP : 0);
    const ticks = roundAxis([0, episodes], 1.3 * (right - MARGIN.left)).ticks.filter(
      (it) => Number(it) <= episodes,
    );
    const upward = ruler(2 * (bottom - MARGIN.top));
    const x = (episode: number) => MARGIN.left + (episode / episodes) * (right - MARGIN.left);
    const y = (it: number | null) =>
      it === null
        ? base - STRIP / 4
        : bottom - Math.min(Math.max(upward.share(it), 0), 1) * (bottom - MARGIN.top);
    const when = (trial: Trial) => x(trial.number * trial.episodes.length);
    const place = (trial: Trial): Pixel => [when(trial), y(value(trial))];
    const stairs = ({ steps }: Line) =>
      steps.flatMap(([trial, it], index): Pixel[] => [
        [when(trial), y(steps[index - 1]?.[1] ?? it)],
        [when(trial), y(it)],
      ]);
    const picture = (
      <>
        {ticks.map((tick) => (
          <text key={tick} x={x(Number(tick))} y={height - 6}>
            {tick}
          </text>
        ))}
        {upward.ticks.map((tick) => (
          <g key={tick} transform={`translate(0 ${y(Number(tick))})`}>
            <line x1={MARGIN.left} x2={right} />
            <text class="end" x={MARGIN.left - 6} y={4}>
              {tick.replace("-", "−")}
            </text>
          </g>
        ))}
        {strip && (
          <text class="end" x={MARGIN.left - 6} y={y(null) + 4}>
            crashed
          </text>
        )}
        {lines.map((it, index) => (
          <path
            key={index}
            class="steps"
            style={{ stroke: it.color }}
            d={lineThrough(stairs(it))}
          />
        ))}
        {dots(trials, place)}
      </>
    );
    return {
      picture,
      distance: (trial, [atX, atY]) => Math.hypot(when(trial) - atX, y(value(trial)) - atY),
      highlight: (trial) =>
        trials.includes(trial) && <circle r={5} cx={when(trial)} cy={y(value(trial))} />,
    };
  };
  return (
    <TrialPlot
      title={props.title}
      note={props.note}
      class={props.class}
      trials={trials}
      draw={draw}
    />
  );
}
