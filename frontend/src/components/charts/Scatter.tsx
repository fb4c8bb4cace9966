import type { JSX } from "preact";
import { linearAxis } from "./axes";
import { useSize } from "./useSize";

export interface ScatterPoint {
  x: number;
  y: number;
  color: string;
  /** The name is the accessible label and the tooltip. */
  name: string;
  /** The label is drawn beside the point. */
  label?: string;
  hollow?: boolean;
  selected?: boolean;
  onSelect?: () => void;
}

interface Props {
  title: string;
  xLabel: string;
  yLabel: string;
  /** The points of one group are joined by a line, in order. */
  groups: ScatterPoint[][];
  /** The x axis spans at least these values. */
  xIncludes?: number[];
}

const MARGIN = { left: 58, right: 30, top: 22, bottom: 42 };

/** A scatter plot whose points can be selected with the pointer or the keyboard. */
export function Scatter({ title, xLabel, yLabel, groups, xIncludes = [] }: Props): JSX.Element {
  const { host, width, height } = useSize();

  const dots = groups.flat();
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const xAxis = linearAxis([...xIncludes, ...dots.map((dot) => dot.x)], right - MARGIN.left);
  const yAxis = linearAxis(
    dots.map((dot) => dot.y),
    1.5 * (bottom - MARGIN.top),
  );
  const x = (value: number) => MARGIN.left + xAxis.fraction(value) * (right - MARGIN.left);
  const y = (value: number) => bottom - yAxis.fraction(value) * (bottom - MARGIN.top);
  return (
    <figure class="scatter" aria-label={title}>
      <figcaption>{title}</figcaption>
      <div ref={host}>
        <svg aria-hidden="true">
          {xAxis.ticks.map((tick) => (
            <g key={tick} transform={`translate(${x(Number(tick))})`}>
              <line y1={MARGIN.top} y2={bottom} />
              <text y={bottom + 18}>{tick}</text>
            </g>
          ))}
          {yAxis.ticks.map((tick) => (
            <g key={tick} transform={`translate(0 ${y(Number(tick))})`}>
              <line x1={MARGIN.left} x2={right} />
              <text x={MARGIN.left - 22} y={4}>
                {tick}
              </text>
            </g>
          ))}
          <text x={(MARGIN.left + right) / 2} y={height - 6}>
            {xLabel}
          </text>
          <text transform={`translate(12 ${(MARGIN.top + bottom) / 2}) rotate(-90)`}>{yLabel}</text>
          {groups.map((group, index) => (
            <polyline
              key={index}
              points={group.map((dot) => `${x(dot.x)},${y(dot.y)}`).join(" ")}
              stroke={`var(--${group[0]?.color ?? "line"})`}
            />
          ))}
        </svg>
        {dots.map((dot) => (
          <button
            key={dot.name}
            type="button"
            class={dot.hollow ? "dot hollow" : "dot"}
            style={{ left: `${x(dot.x)}px`, top: `${y(dot.y)}px`, color: `var(--${dot.color})` }}
            title={dot.name}
            aria-label={dot.name}
            aria-pressed={dot.selected}
            onClick={dot.onSelect}
          >
            <span>{dot.label}</span>
          </button>
        ))}
      </div>
    </figure>
  );
}
