import { computed } from "@preact/signals";
import type { ComponentProps, JSX } from "preact";
import { status } from "../../state/flight";
import { alignment, reference, stints } from "../../state/replay";
import { scene, subject } from "../../state/setup";
import { enlargedChart, mode } from "../../state/view";
import { Chart } from "./Chart";
import {
  livePlot,
  MEASURES,
  replayCursor,
  replayPlot,
  TIME_LOST,
  timeLostPlot,
} from "./flightPlots";
import { type Plot, zoom } from "./plot";

type Described = ComponentProps<typeof Chart>;

function alongLap(
  name: "half_width" | "curvature",
  title: string,
  unit: string,
  color: string,
): Described {
  const plot = computed((): Plot => {
    const profile = scene.value?.profile;
    const gates = profile?.gate_distances.slice(0, -1) ?? [];
    return {
      x: profile?.distance ?? [],
      xUnit: "m",
      span: [0, Math.max(profile?.distance.at(-1) ?? 0, 1)],
      lines: [{ color, values: profile?.[name] ?? [] }],
      marks: gates.map((x, index) => ({ x, label: String(index + 1), color: "muted" })),
    };
  });
  return {
    quantity: { title, unit, digits: 2, least: [0, 0.2], headroom: 1.3, labelsMarks: true },
    plot,
  };
}

const DESIGN = [
  alongLap("half_width", "Tunnel half-width", "m", "tunnel"),
  alongLap("curvature", "Curvature", "1/m", "speed"),
];
const LIVE = MEASURES.map((quantity): Described => ({ quantity, plot: livePlot(quantity) }));
const REPLAY = MEASURES.map((quantity): Described => ({
  quantity,
  plot: replayPlot(quantity),
  cursor: replayCursor,
}));
const COMPARISON = [{ quantity: TIME_LOST, plot: timeLostPlot, cursor: replayCursor }, ...REPLAY];

// A zoom means nothing on another axis.
computed(() => {
  const stint = reference.value;
  const flight = stint ? [stint.run.entry.id, stint.origin, alignment.value] : status.value?.id;
  return JSON.stringify([mode.value, subject.value, flight]);
}).subscribe(() => (zoom.value = null));

export function Charts(): JSX.Element {
  const replays = stints.value.length > 1 ? COMPARISON : REPLAY;
  const all = mode.value === "design" ? DESIGN : mode.value === "runs" ? replays : LIVE;
  const enlarged = all.filter(({ quantity }) => quantity.title === enlargedChart.value);
  const shown = enlarged.length ? enlarged : all;
  return (
    <div class={`charts of-${shown.length}`}>
      {shown.map((chart) => (
        <Chart key={`${mode.value} ${chart.quantity.title}`} {...chart} />
      ))}
      {zoom.value && (
        <button type="button" class="unzoom" onClick={() => (zoom.value = null)}>
          Reset zoom
        </button>
      )}
    </div>
  );
}
