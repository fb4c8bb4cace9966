/** The open runs on one cursor. */
import { batch, computed, effect, signal } from "@preact/signals";
import { api } from "../api/client";
import type { Widths } from "../api/types";
import { bestLapIndex, distanceAt, makeStint, type Stint, timeAt } from "../replay/stint";
import { report } from "./problem";
import { chosenRuns } from "./runs";
import { mode } from "./view";

export const scope = signal<"flight" | "lap">("flight");
export const alignment = signal<"time" | "progress">("time");
/** For each run, where it is not the best one. */
export const chosenLaps = signal<Record<string, number>>({});
export const stints = signal<Stint[]>([]);
export const loading = signal(false);

/** Seconds into the reference. */
export const cursor = signal(0);
export const playing = signal(false);
export const replaySpeed = signal(1);
export const looping = signal(false);

export const reference = computed(() => (mode.value === "runs" ? stints.value[0] : undefined));
export const allHaveLaps = computed(() => chosenRuns.value.every((run) => run.laps));
export const duration = computed(() => {
  const counted = alignment.value === "time" ? stints.value : stints.value.slice(0, 1);
  return Math.max(0, ...counted.map((stint) => stint.duration));
});

/** The widths that the reference had been given by the time of the cursor. */
export const replayedWidths = computed((): Widths | undefined => {
  const stint = reference.value;
  const settings = stint?.run.details.settings;
  const now = (stint?.origin ?? 0) + cursor.value;
  return settings?.width_changes?.findLast(({ t }) => t <= now)?.widths ?? settings?.widths;
});

/** Seconds into a stint when the reference is at `time`. */
export function alignedTime(stint: Stint, time: number): number {
  const first = stints.value[0];
  if (!first || stint === first || alignment.value === "time") return time;
  return timeAt(stint, distanceAt(first, time));
}

export function seek(time: number): void {
  cursor.value = Math.min(Math.max(time, 0), duration.value);
}

export function togglePlaying(): void {
  if (!playing.value && cursor.value >= duration.value) cursor.value = 0;
  playing.value = !playing.value;
}

const wanted = computed(() => {
  const oneLap = scope.value === "lap" && allHaveLaps.value;
  const lapOf = (id: string) => (oneLap ? (chosenLaps.value[id] ?? "best") : null);
  return JSON.stringify(chosenRuns.value.map(({ id }) => [id, lapOf(id)]));
});

async function load(choices: [string, number | "best" | null][]): Promise<Stint[]> {
  const runs = await Promise.all(choices.map(([id]) => api.run(id)));
  const lapLength = runs[0]?.details.lap_length ?? 1;
  return Promise.all(
    runs.map(async (run, place) => {
      const choice = choices[place]?.[1] ?? null;
      const index = choice === "best" ? bestLapIndex(run) : choice;
      const lap = index === null ? undefined : run.details.laps[index];
      const trace = await api.trace(run.entry.id, lap && [lap.start, lap.start + lap.time]);
      return makeStint(run, trace, index, lapLength, `line-${place + 1}`);
    }),
  );
}

effect(() => {
  const asked = wanted.value;
  const arrived = (loaded: Stint[]) => {
    if (asked !== wanted.value) return;
    batch(() => {
      const [before, after] = [stints.value[0], loaded[0]];
      const same = before?.run.entry.id === after?.run.entry.id && before?.origin === after?.origin;
      stints.value = loaded;
      loading.value = false;
      seek(same ? cursor.value : 0);
    });
  };
  loading.value = true;
  load(JSON.parse(asked) as Parameters<typeof load>[0]).then(arrived, (error: unknown) => {
    arrived([]);
    report(error);
  });
});

effect(() => {
  if (!playing.value || !reference.value) return;
  let last = performance.now();
  let frame = requestAnimationFrame(function advance() {
    const now = performance.now();
    const time = cursor.value + (replaySpeed.value * (now - last)) / 1000;
    last = now;
    frame = requestAnimationFrame(advance);
    seek(looping.value ? time % (duration.value || 1) : time);
    if (time >= duration.value && !looping.value) playing.value = false;
  });
  return () => cancelAnimationFrame(frame);
});
