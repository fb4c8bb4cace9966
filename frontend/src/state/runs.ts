/** The stored runs, and which of them are open. */
import { computed, effect, signal } from "@preact/signals";
import { api } from "../api/client";
import type { RunEntry } from "../api/types";
import { connection } from "./connection";
import { live } from "./live";
import { report } from "./problem";
import { address, mode, setAddress } from "./view";

export const MOST_COMPARED = 5;

/** Null until the server has answered. */
export const runs = signal<RunEntry[] | null>(null);
/** The first is the reference, against which the others are measured. */
const chosenIds = signal(address("runs")?.split(",").filter(Boolean) ?? []);
chosenIds.subscribe((ids) => ids.length && setAddress("runs", ids.join(",")));

export const landed = (run: RunEntry): boolean => run.outcome !== "flying";

/** With none chosen, the newest. */
export const chosenRuns = computed((): RunEntry[] => {
  const all = runs.value?.filter(landed) ?? [];
  const found = chosenIds.value.flatMap((id) => all.find((run) => run.id === id) ?? []);
  const comparable = found.filter((run) => run.layout === found[0]?.layout);
  return comparable.length ? comparable.slice(0, MOST_COMPARED) : all.slice(0, 1);
});

export function openRun(id: string): void {
  chosenIds.value = [id];
  mode.value = "runs";
}

export function toggleCompared(id: string): void {
  const ids = chosenRuns.value.map((run) => run.id);
  chosenIds.value = ids.includes(id) ? ids.filter((other) => other !== id) : [...ids, id];
}

export async function renameRun(id: string, name: string): Promise<void> {
  await api.renameRun(id, name);
  await refreshRuns();
}

export async function deleteRun(id: string): Promise<void> {
  await api.deleteRun(id);
  await refreshRuns();
}

async function refreshRuns(): Promise<void> {
  // A flight that ends now must not take the place of the run that is being watched.
  const watched = chosenRuns.peek().map((run) => run.id);
  const waitedFor = chosenIds.peek().some((id) => !watched.includes(id));
  if (!waitedFor && mode.peek() === "runs") chosenIds.value = watched;
  runs.value = await api.runs();
}

const flightPhase = computed(
  () => `${live.status.value?.id ?? ""} ${live.status.value?.phase ?? ""}`,
);
const listed = () => ["runs", "analyse"].includes(mode.value) && connection.value === "connected";

// Whoever has flown since they last looked at the runs comes back for the newest.
flightPhase.subscribe(() => {
  if (mode.peek() === "runs") return;
  runs.value = null;
  chosenIds.value = [];
});

effect(() => {
  if (listed() && flightPhase.value) refreshRuns().catch(report);
});
addEventListener("focus", () => {
  if (listed()) refreshRuns().catch(report);
});
