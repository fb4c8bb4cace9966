import { effect, type ReadonlySignal, useComputed, useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { lastUpTo } from "../../replay/lookup";
import { enlargedChart, theme } from "../../state/view";
import { fixed } from "../common/format";
import { chartOptions, drawMarks, type Plot, type Quantity, zoom } from "./plot";

interface Props {
  quantity: Quantity;
  plot: ReadonlySignal<Plot>;
  /** A place along x that a click can move. */
  cursor?: { at: ReadonlySignal<number>; move: (x: number) => void };
}

/** One quantity over time or distance. It redraws without going through Preact. */
export function Chart({ quantity, plot, cursor }: Props): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const pointedAt = useSignal<number | null>(null);
  const colors = useComputed(() => plot.value.lines.map(({ color }) => color).join()).value;

  useEffect(() => {
    const element = host.current;
    if (!element) return;
    const needle = Object.assign(document.createElement("div"), { className: "needle" });
    const moveNeedle = (chart: uPlot) => {
      if (cursor) needle.style.left = `${chart.valToPos(cursor.at.value, "x")}px`;
    };
    const hooks: uPlot.Hooks.Arrays = {
      setCursor: [(chart) => (pointedAt.value = chart.cursor.idx ?? null)],
      setSelect: [zoomToSelection],
      draw: [(chart) => drawMarks(chart, plot.peek().marks, quantity.labelsMarks), moveNeedle],
    };
    const options = { ...chartOptions(quantity, () => plot.peek()), hooks };
    const chart = new uPlot(options, dataOf(plot.peek()), element);
    chart.over.ondblclick = () => (zoom.value = null);
    chart.over.onclick = ({ offsetX }) => cursor?.move(chart.posToVal(offsetX, "x"));
    if (cursor) chart.over.append(needle);

    const resizing = new ResizeObserver(() => {
      chart.setSize({ width: element.clientWidth, height: element.clientHeight });
    });
    resizing.observe(element);
    const redraw = () => {
      // With other lines than it was made for, the chart is about to be replaced.
      if (plot.peek().lines.length + 1 === chart.series.length) chart.setData(dataOf(plot.peek()));
    };
    const endings = [
      plot.subscribe(redraw),
      zoom.subscribe(redraw),
      effect(() => moveNeedle(chart)),
    ];
    return () => {
      for (const end of endings) end();
      resizing.disconnect();
      chart.destroy();
    };
  }, [theme.value, plot, colors]);

  const enlarged = enlargedChart.value === quantity.title;
  return (
    <figure class="chart" aria-label={quantity.title}>
      <figcaption>
        <button
          type="button"
          title={enlarged ? "Show all charts" : "Show only this chart"}
          aria-pressed={enlarged}
          onClick={() => (enlargedChart.value = enlarged ? null : quantity.title)}
        >
          {quantity.title} <small>({quantity.unit})</small>
        </button>
        <Values quantity={quantity} plot={plot} cursor={cursor} pointedAt={pointedAt} />
      </figcaption>
      <div ref={host} class="chart-plot" />
    </figure>
  );
}

/** Under the pointer, or else at the cursor or the end. They double as the legend. */
function Values(props: Props & { pointedAt: ReadonlySignal<number | null> }): JSX.Element {
  const { x, xUnit, lines, readAtEnd } = props.plot.value;
  const atCursor = props.cursor && Math.max(lastUpTo(x, props.cursor.at.value, Number), 0);
  const index = props.pointedAt.value ?? atCursor ?? (readAtEnd ? x.length - 1 : -1);
  const place = props.pointedAt.value === null ? undefined : x[index];
  return (
    <span class="values">
      {lines.map(({ label, color, values }) => (
        <span key={color} style={{ color: `var(--${color})` }}>
          {label} {fixed(values[index], props.quantity.digits)}
        </span>
      ))}
      {place !== undefined && lines.length < 3 && `at ${place.toFixed(2)} ${xUnit}`}
    </span>
  );
}

function dataOf({ x, lines }: Plot): uPlot.AlignedData {
  return [x, ...lines.map(({ values }) => values)];
}

function zoomToSelection(chart: uPlot): void {
  const { left, width } = chart.select;
  if (!width) return;
  chart.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
  zoom.value = [chart.posToVal(left, "x"), chart.posToVal(left + width, "x")];
}
