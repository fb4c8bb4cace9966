import type { JSX } from "preact";
import { roundAxis } from "./axes";
import { useSize } from "./useSize";

export interface Dot {
  x: number;
  y: number;
  color: string;
  /** Read out, and shown on hover. */
  name: string;
  /** Written beside it. */
  label?: string;
  hollow?: boolean;
  chosen?: boolean;
  choose?: () => void;
}

interface Props {
  title: string;
  xLabel: string;
  yLabel: string;
  /** The dots of one group are joined in order. */
  groups: Dot[][];
  /** The x axis covers at least this. */
  xCovers?: number[];
}

const MARGIN = { left: 58, right: 30, top: 22, bottom: 42 };

/** A few points that can be chosen, by pointer or keyboard. */
export function Scatter({ title, xLabel, yLabel, groups, xCovers = [] }: Props): JSX.Element {
  const { host, width, height } = useSize();

  const dots = groups.flat();
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const across = roundAxis([...xCovers, ...dots.map((dot) => dot.x)], right - MARGIN.left);
  const upward = roundAxis(
    dots.map((dot) => dot.y),
    1.5 * (bottom - MARGIN.top),
  );
  const x = (it: number) => MARGIN.left + across.share(it) * (right - MARGIN.left);
  const y = (it: number) => bottom - upward.share(it) * (bottom - MARGIN.top);
  return (
    <figure class="scatter" aria-label={title}>
      <figcaption>{title}</figcaption>
      <div ref={host}>
        <svg aria-hidden="true">
          {across.ticks.map((tick) => (
            <g key={tick} transform={`translate(${x(Number(tick))})`}>
              <line y1={MARGIN.top} y2={bottom} />
              <text y={bottom + 18}>{tick}</text>
            </g>
          ))}
          {upward.ticks.map((tick) => (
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
            aria-pressed={dot.chosen}
            onClick={dot.choose}
          >
            <span>{dot.label}</span>
          </button>
        ))}
      </div>
    </figure>
  );
}
