import type { JSX } from "preact";
import type { StepLine } from "../../analysis/trials";
import type { Trial } from "../../api/types";
import { type AxisScale, linearAxis } from "../charts/axes";
import { type Drawing, lineThrough, type Pixel, trialMarkers, TrialPlot } from "./TrialPlot";

interface Props {
  title: string;
  note?: string;
  class?: string;
  /** The x axis ends at this number of episodes. */
  episodes: number;
  yScale: (pixels: number) => AxisScale;
  trials?: Trial[];
  /** A null value puts the trial in the crash strip below the axis. */
  value?: (trial: Trial) => number | null;
  crashStrip?: boolean;
  lines?: StepLine[];
}

const MARGIN = { left: 50, right: 14, top: 10, bottom: 22 };
const CRASH_STRIP_HEIGHT = 28;

/** Plots a quantity against the episodes of a study. Values are clamped to the y axis. */
export function HistoryPlot(props: Props): JSX.Element {
  const { episodes, yScale, trials = [], value = () => null, crashStrip, lines = [] } = props;
  const draw = (width: number, height: number): Drawing => {
    const [right, base] = [width - MARGIN.right, height - MARGIN.bottom];
    const bottom = base - (crashStrip ? CRASH_STRIP_HEIGHT : 0);
    const ticks = linearAxis([0, episodes], 1.3 * (right - MARGIN.left)).ticks.filter(
      (tick) => Number(tick) <= episodes,
    );
    const yAxis = yScale(2 * (bottom - MARGIN.top));
    const x = (episode: number) => MARGIN.left + (episode / episodes) * (right - MARGIN.left);
    const y = (level: number | null) =>
      level === null
        ? base - CRASH_STRIP_HEIGHT / 4
        : bottom - Math.min(Math.max(yAxis.fraction(level), 0), 1) * (bottom - MARGIN.top);
    const trialX = (trial: Trial) => x(trial.number * trial.episodes.length);
    const trialPixel = (trial: Trial): Pixel => [trialX(trial), y(value(trial))];
    const stepPixels = ({ steps }: StepLine) =>
      steps.flatMap(([trial, level], index): Pixel[] => [
        [trialX(trial), y(steps[index - 1]?.[1] ?? level)],
        [trialX(trial), y(level)],
      ]);
    const content = (
      <>
        {ticks.map((tick) => (
          <text key={tick} x={x(Number(tick))} y={height - 6}>
            {tick}
          </text>
        ))}
        {yAxis.ticks.map((tick) => (
          <g key={tick} transform={`translate(0 ${y(Number(tick))})`}>
            <line x1={MARGIN.left} x2={right} />
            <text class="end" x={MARGIN.left - 6} y={4}>
              {tick.replace("-", "−")}
            </text>
          </g>
        ))}
        {crashStrip && (
          <text class="end" x={MARGIN.left - 6} y={y(null) + 4}>
            crashed
          </text>
        )}
        {lines.map((line, index) => (
          <path
            key={index}
            class="steps"
            style={{ stroke: line.color }}
            d={lineThrough(stepPixels(line))}
          />
        ))}
        {trialMarkers(trials, trialPixel)}
      </>
    );
    return {
      content,
      distance: (trial, [pointerX, pointerY]) =>
        Math.hypot(trialX(trial) - pointerX, y(value(trial)) - pointerY),
      highlight: (trial) =>
        trials.includes(trial) && <circle r={5} cx={trialX(trial)} cy={y(value(trial))} />,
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
