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
/** By the stint's key, where it is not the best one. */
export const chosenLaps = signal<Record<string, number>>({});
/** Whether the reference is also compared with another of its own laps. */
export const secondLap = signal(false);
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

interface Choice {
  id: string;
  key: string;
  lap: number | "best" | null;
}

/** As text, so that only a real change loads anything. */
const wanted = computed(() => {
  const oneLap = scope.value === "lap" && allHaveLaps.value;
  const choice = (id: string, key: string, usual: Choice["lap"]): Choice => ({
    id,
    key,
    lap: oneLap ? (chosenLaps.value[key] ?? usual) : null,
  });
  if (mode.value !== "runs") return "[]";
  const choices = chosenRuns.value.map(({ id }) => choice(id, id, "best"));
  const [only] = chosenRuns.value;
  if (only && choices.length === 1 && oneLap && secondLap.value && (only.laps ?? 0) > 1)
    choices.push(choice(only.id, `${only.id} again`, (only.laps ?? 1) - 1));
  return JSON.stringify(choices);
});

async function load(choices: Choice[]): Promise<Stint[]> {
  const found = await Promise.all(
    choices.map(async (it) => ({ ...it, run: await api.run(it.id) })),
  );
  const lapLength = found[0]?.run.details.lap_length ?? 1;
  return Promise.all(
    found.map(async ({ run, key, lap: chosen }, place) => {
      const index = chosen === "best" ? bestLapIndex(run) : chosen;
      const lap = index === null ? undefined : run.details.laps[index];
      const trace = await api.trace(run.entry.id, lap && [lap.start, lap.start + lap.time]);
      return makeStint(run, trace, index, lapLength, { key, color: `line-${place + 1}` });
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
  load(JSON.parse(asked) as Choice[]).then(arrived, (error: unknown) => {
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
