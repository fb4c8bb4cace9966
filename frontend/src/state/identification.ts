/** The logs that a residual is to be fitted to, and the last fit. */
import { batch, computed, signal } from "@preact/signals";
import { api } from "../api/client";
import type { Identification, LogMapping, RunEntry } from "../api/types";
import { chosenDrone } from "./drones";
import { fly, takeTheControls } from "./flight";
import { fingerprint, newId } from "./identity";
import { messageOf } from "./problem";
import { model, MODELS, residual, saveResidual, SIMULATORS } from "./simulation";
import { analysis } from "./view";

export interface ChosenLog {
  key: string;
  name: string;
  /** In words. Null if the log needs a mapping. */
  kind: string | null;
  headings: string[];
  test: boolean;
  source: File | RunEntry;
}

const MAPPING_KEY = "gaterun.mapping";

export const logs = signal<ChosenLog[]>([]);
export const mass = signal<number | null>(null);
export const residualName = signal("");
export const fitting = signal(false);
export const fitError = signal<string | null>(null);
/** Remembered, since a lab's logs all look alike. A column that is not chosen yet is empty. */
export const mapping = signal(
  JSON.parse(localStorage.getItem(MAPPING_KEY) ?? "{}") as Partial<LogMapping>,
);
mapping.subscribe((it) => localStorage.setItem(MAPPING_KEY, JSON.stringify(it)));

export const unmapped = computed(() => logs.value.find(({ kind }) => kind === null));

const request = computed(() => ({
  logs: logs.value.map(({ source, test }) => ({
    test,
    run: source instanceof File ? null : source.id,
  })),
  drone: chosenDrone.value?.drone,
  mass: mass.value,
  mapping: unmapped.value ? (mapping.value as LogMapping) : null,
}));
const inputs = computed(() => fingerprint([request.value, logs.value.map(({ key }) => key)]));
const lastFit = signal<{ inputs: string; found: Identification } | null>(null);

export const fit = computed(() => lastFit.value?.found);
export const fitIsStale = computed(() => !!lastFit.value && lastFit.value.inputs !== inputs.value);
export const usualName = computed(() =>
  `${chosenDrone.value?.drone.name ?? ""} from ${logs.value.find(({ test }) => !test)?.name ?? "logs"}`.slice(
    0,
    200,
  ),
);
export const namedResidual = computed(
  () => fit.value && { ...fit.value.residual, name: residualName.value.trim() || usualName.value },
);

export async function addFiles(files: File[]): Promise<void> {
  const failures: string[] = [];
  for (const file of files) {
    try {
      const { kind, headings } = await api.logColumns(file);
      add({ key: newId(), name: file.name, kind, headings, test: false, source: file });
    } catch (error) {
      failures.push(messageOf(error));
    }
  }
  fitError.value = failures.join("\n") || null;
}

export function addRun(run: RunEntry): void {
  const kind = `Run in ${SIMULATORS[run.sim ?? "simple"]}, ${MODELS[run.model ?? "nominal"].toLowerCase()}`;
  if (!logs.value.some(({ key }) => key === run.id))
    add({ key: run.id, name: run.name, kind, headings: [], test: false, source: run });
}

export function showIdentification(): void {
  batch(() => {
    analysis.value = "identify";
    takeTheControls("analyse");
  });
}

export async function runFit(): Promise<void> {
  const asked = inputs.value;
  const files = logs.value.flatMap(({ source }) => (source instanceof File ? [source] : []));
  fitting.value = true;
  fitError.value = null;
  try {
    lastFit.value = { inputs: asked, found: await api.identify(request.value, files) };
  } catch (error) {
    fitError.value = messageOf(error);
  }
  fitting.value = false;
}

export async function saveAndFly(): Promise<void> {
  const found = namedResidual.value;
  if (!found) return;
  await saveResidual(found);
  batch(() => {
    residual.value = found;
    model.value = "augmented";
    takeTheControls();
  });
  fly();
}

function add(log: ChosenLog): void {
  logs.value = [...logs.value, log];
}
