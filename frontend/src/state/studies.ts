/** The stored studies, the one that is open, and the orders to it. */
import { batch, computed, effect, signal } from "@preact/signals";
import { api } from "../api/client";
import type { Method, Study, StudyEntry, StudyPlan, Trial } from "../api/types";
import { connection } from "./connection";
import { refreshWeights } from "./controller";
import { anyUnderWay, watch } from "./flight";
import { notice, problem, report } from "./problem";
import { address, mode, setAddress } from "./view";

const POLL_MS = 1000;

export const METHODS: Record<Method, string> = { turbo: "TuRBO-8", wml: "WML", random: "Random" };

/** Null until the server has answered. */
export const studies = signal<StudyEntry[] | null>(null);
const chosenId = signal(address("study"));
const loaded = signal<{ study: Study; trials: Trial[] } | null>(null);

/** With none chosen, the newest. */
export const openEntry = computed(
  () => studies.value?.find(({ id }) => id === chosenId.value) ?? studies.value?.[0],
);
export const openStudy = computed(() =>
  loaded.value?.study.entry.id === openEntry.value?.id ? loaded.value : null,
);
export const anyTuning = computed(() => !!studies.value?.some((it) => it.state === "running"));

export function chooseStudy(id: string): void {
  chosenId.value = id;
  setAddress("study", id);
  refresh().catch(report);
}

export async function beginStudy(plan: StudyPlan): Promise<void> {
  problem.value = null;
  const entry = await api.beginStudy(plan);
  batch(() => {
    studies.value = [entry, ...(studies.value ?? []).filter(({ id }) => id !== entry.id)];
    chooseStudy(entry.id);
  });
}

export async function orderStudy(id: string, order: "pause" | "resume" | "cancel"): Promise<void> {
  problem.value = null;
  await api.orderStudy(id, order);
  await refresh();
}

export async function deleteStudy(id: string): Promise<void> {
  await api.deleteStudy(id);
  await refresh();
}

export function flyTrial(number: number): void {
  const id = openEntry.value?.id;
  if (anyUnderWay.value) notice.value = "Stop the flight that is under way first.";
  else if (id) api.trialFlight(id, number).then(watch, report);
}

let refreshing = Promise.resolve();

/** One after another, so that no trial is appended twice. */
function refresh(): Promise<void> {
  return (refreshing = refreshing.then(fetchNews, fetchNews));
}

async function fetchNews(): Promise<void> {
  const winners = () => studies.peek()?.filter((it) => it.state === "finished").length;
  const winnersBefore = winners();
  studies.value = await api.studies();
  if (winners() !== winnersBefore) await refreshWeights();
  const entry = openEntry.peek();
  if (!entry) return;
  const known = openStudy.peek();
  const { study, trials } = known ?? { study: await api.study(entry.id), trials: [] };
  if (known && trials.flatMap((it) => it.episodes).length >= entry.standing.flown) return;
  loaded.value = { study, trials: [...trials, ...(await api.trials(entry.id, trials.length))] };
}

effect(() => {
  if (mode.value !== "tune" || connection.value !== "connected") return;
  let watching = true;
  const poll = async () => {
    await refresh().catch(report);
    if (watching) setTimeout(() => void (watching && poll()), POLL_MS);
  };
  void poll();
  return () => {
    watching = false;
  };
});
