import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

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

/** Round numbers that span the values, and the share of the way along them at which one lies. */
function axis(
  values: number[],
  pixels: number,
): { ticks: string[]; share: (it: number) => number } {
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const rough = Math.max(high - low, 0.01) / Math.max(pixels / 80, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step + 1e-9);
  const count = Math.max(Math.ceil(high / step - 1e-9) - first, 1);
  const digits = Math.max(-Math.floor(Math.log10(step)), 0);
  return {
    ticks: Array.from({ length: count + 1 }, (_, index) =>
      ((first + index) * step).toFixed(digits),
    ),
    share: (it) => (it / step - first) / count,
  };
}

/** A few points that can be chosen, by pointer or keyboard. */
export function Scatter({ title, xLabel, yLabel, groups, xCovers = [] }: Props): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const [[width, height], setSize] = useState([400, 300]);
  useEffect(() => {
    const element = host.current;
    if (!element) return;
    const resizing = new ResizeObserver(() => setSize([element.clientWidth, element.clientHeight]));
    resizing.observe(element);
    return () => resizing.disconnect();
  }, []);

  const dots = groups.flat();
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const across = axis([...xCovers, ...dots.map((dot) => dot.x)], right - MARGIN.left);
  const upward = axis(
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
