/** The quantities of a flight, plotted from the live samples or from the replayed runs. */
import { computed, type ReadonlySignal, signal } from "@preact/signals";
import type { FlightEvent, Sample } from "../../api/types";
import { indexAt } from "../../replay/lookup";
import { distanceAt, type Stint, timeAt, timeLost } from "../../replay/stint";
import { KMH_PER_MS } from "../../scene/speedScale";
import { underWay } from "../../state/flight";
import { alignedTime, alignment, cursor, duration, seek, stints } from "../../state/replay";
import { events, samples } from "../../state/shown";
import type { Line, Mark, Plot, Quantity } from "./plot";

const LIVE_WINDOW_SECONDS = 15;
const REDRAW_MS = 80;

export interface Measure extends Quantity {
  parts: { label?: string; color: string; read: (sample: Sample) => number }[];
}

const one = (color: string, read: (sample: Sample) => number) => [{ color, read }];
const several = (labels: string[], read: (sample: Sample) => number[]) =>
  labels.map((label, index) => ({
    label,
    color: `line-${index + 1}`,
    read: (sample: Sample) => read(sample)[index] ?? 0,
  }));

export const MEASURES: Measure[] = [
  {
    title: "Speed",
    labelsMarks: true,
    unit: "km/h",
    digits: 0,
    least: [0, 100],
    parts: one("speed", (it) => KMH_PER_MS * it.speed),
  },
  {
    title: "Throttle",
    unit: "%",
    digits: 0,
    least: [0, 100],
    parts: one("accent", (it) => 100 * it.throttle),
  },
  {
    title: "Wall distance",
    unit: "m",
    digits: 2,
    least: [0, 0.2],
    parts: one("tunnel", (it) => it.wall_distance),
  },
  {
    title: "Body rates",
    unit: "rad/s",
    digits: 1,
    least: [-10, 10],
    parts: several(["x", "y", "z"], (it) => it.rates),
  },
  {
    title: "Rotors",
    unit: "N",
    digits: 1,
    least: [0, 0.2],
    parts: several(["FL", "BL", "BR", "FR"], (it) => it.thrusts),
  },
  {
    title: "Solve time",
    unit: "ms",
    digits: 2,
    least: [0, 2],
    parts: one("terminal-set", (it) => it.solve_ms),
  },
];
export const TIME_LOST: Quantity = {
  title: "Time lost",
  labelsMarks: true,
  unit: "s",
  digits: 3,
  least: [-0.02, 0.02],
  headroom: 1.15,
};

/** Telemetry comes far more often than a chart is worth drawing. */
const slowSamples = signal(samples.value);
let redraw = 0;
samples.subscribe(() => {
  redraw ||= window.setTimeout(() => {
    redraw = 0;
    slowSamples.value = samples.value;
  }, REDRAW_MS);
});
const liveTimes = computed(() => slowSamples.value.map((sample) => sample.t));

function markOf({ kind, message }: FlightEvent, x: number): Mark {
  if (kind === "widths")
    return { x, label: message.match(/[\d.]+/g)?.join(" / ") ?? "", color: "warn" };
  return kind === "stop" ? { x, label: "Stop", color: "warn" } : { x, label: "", color: "bad" };
}

export function livePlot({ parts }: Measure): ReadonlySignal<Plot> {
  return computed(() => {
    const x = liveTimes.value;
    const end = Math.max(x.at(-1) ?? 0, LIVE_WINDOW_SECONDS);
    return {
      x,
      xUnit: "s",
      span: [underWay.value ? end - LIVE_WINDOW_SECONDS : (x[0] ?? 0), end],
      lines: parts.map((part) => ({ ...part, values: slowSamples.value.map(part.read) })),
      marks: events.value.map((event) => markOf(event, event.t)),
      readAtEnd: true,
    };
  });
}

/** The times of the reference at which every stint is plotted, and the axes that go with them. */
const replayAxes = computed(() => {
  const [first] = stints.value;
  const byTime = alignment.value === "time";
  const longest = stints.value.find((stint) => stint.duration === duration.value);
  const times = (byTime ? longest : first)?.times ?? [];
  const along = (time: number) => (byTime || !first ? time : distanceAt(first, time));
  const at = (t: number) => along(t - (first?.origin ?? 0));
  const gates = first?.passes.filter(({ gate }) => first.origin || gate === 1) ?? [];
  const marks = [
    ...gates.map(({ t, gate }) => ({
      x: at(t),
      label: first?.origin ? String(gate) : "",
      color: "muted",
    })),
    ...(first?.events.map((event) => markOf(event, at(event.t))) ?? []),
  ];
  const span: Plot["span"] = [along(0), Math.max(along(duration.value), along(0) + 1)];
  return { times, along, x: times.map(along), xUnit: byTime ? "s" : "m", span, marks };
});

export const replayCursor = {
  at: computed(() => replayAxes.value.along(cursor.value)),
  move: (x: number): void => {
    const [first] = stints.value;
    seek(first && alignment.value === "progress" ? timeAt(first, x) : x);
  },
};

function replayed(stint: Stint, read: (sample: Sample) => number): Line["values"] {
  return replayAxes.value.times.map((time) => {
    const own = alignedTime(stint, time);
    const sample = stint.samples[Math.max(indexAt(stint.samples, stint.origin + own + 1e-6), 0)];
    return sample && own <= stint.duration + 0.02 ? read(sample) : null;
  });
}

/** A quantity of one part is drawn for each run; one of several parts, for the reference alone. */
export function replayPlot({ parts }: Measure): ReadonlySignal<Plot> {
  return computed(() => {
    const all = stints.value;
    const compared = parts.length === 1 && all.length > 1;
    const lines = (compared ? all : all.slice(0, 1)).flatMap((stint) =>
      parts.map(({ label, color, read }) => ({
        label,
        color: compared ? stint.color : color,
        values: replayed(stint, read),
      })),
    );
    return { ...replayAxes.value, lines };
  });
}

export const timeLostPlot = computed((): Plot => {
  const [first] = stints.value;
  const lines = stints.value.map((stint) => ({
    color: stint.color,
    values: replayAxes.value.times.map((time) => (first ? timeLost(stint, first, time) : null)),
  }));
  return { ...replayAxes.value, lines };
});
