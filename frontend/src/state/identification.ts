/** This module holds the flight logs for system identification, and the last fitted residual. */
import { batch, computed, signal } from "@preact/signals";
import { mappingDocument } from "../analysis/columnMapping";
import { api } from "../api/client";
import type { Identification, LogMapping, RunEntry } from "../api/types";
import { errorMessage } from "./alerts";
import { selectedDrone } from "./drones";
import { fly, openConsole } from "./flight";
import { fingerprint, newId } from "./identity";
import { simulatorLabel } from "./registries";
import { model, MODELS, residual, saveResidual } from "./simulation";
import { analysis } from "./view";

export interface SelectedLog {
  key: string;
  name: string;
  /** This describes the log's format. It is null if the log needs a column mapping. */
  kind: string | null;
  headings: string[];
  test: boolean;
  source: File | RunEntry;
}

const MAPPING_KEY = "gaterun.mapping";

export const logs = signal<SelectedLog[]>([]);
export const mass = signal<number | null>(null);
export const forceOnly = signal(false);
export const residualName = signal("");
export const fitting = signal(false);
export const fitError = signal<string | null>(null);
/**
 * The mapping is kept in local storage, since a lab's logs share a layout. A column that has not
 * been chosen yet is an empty string.
 */
export const columnMapping = signal(
  JSON.parse(localStorage.getItem(MAPPING_KEY) ?? "{}") as Partial<LogMapping>,
);
columnMapping.subscribe((value) => localStorage.setItem(MAPPING_KEY, JSON.stringify(value)));

export function updateMapping(changes: Partial<LogMapping>): void {
  columnMapping.value = { ...columnMapping.value, ...changes };
}

export const unmappedLog = computed(() => logs.value.find(({ kind }) => kind === null));

const request = computed(() => ({
  logs: logs.value.map(({ source, test }) => ({
    test,
    run: source instanceof File ? null : source.id,
  })),
  drone: selectedDrone.value?.drone,
  mass: mass.value,
  force_only: forceOnly.value,
  mapping: unmappedLog.value ? mappingDocument(columnMapping.value) : null,
}));
const inputFingerprint = computed(() =>
  fingerprint([request.value, logs.value.map(({ key }) => key)]),
);
const lastFit = signal<{ inputs: string; result: Identification } | null>(null);

export const fitResult = computed(() => lastFit.value?.result);
export const fitIsStale = computed(
  () => !!lastFit.value && lastFit.value.inputs !== inputFingerprint.value,
);
export const defaultResidualName = computed(() =>
  `${selectedDrone.value?.drone.name ?? ""} from ${logs.value.find(({ test }) => !test)?.name ?? "logs"}`.slice(
    0,
    200,
  ),
);
export const namedResidual = computed(
  () =>
    fitResult.value && {
      ...fitResult.value.residual,
      name: residualName.value.trim() || defaultResidualName.value,
    },
);

export async function addFiles(files: File[]): Promise<void> {
  const failures: string[] = [];
  for (const file of files) {
    try {
      const { kind, headings } = await api.logColumns(file);
      addLog({ key: newId(), name: file.name, kind, headings, test: false, source: file });
    } catch (error) {
      failures.push(errorMessage(error));
    }
  }
  fitError.value = failures.join("\n") || null;
}

export function addRun(run: RunEntry): void {
  const kind = `Run in ${simulatorLabel(run.sim)}, ${MODELS[run.model ?? "nominal"].toLowerCase()}`;
  if (!logs.value.some(({ key }) => key === run.id))
    addLog({ key: run.id, name: run.name, kind, headings: [], test: false, source: run });
}

export function showIdentification(): void {
  batch(() => {
    analysis.value = "identify";
    openConsole("analyse");
  });
}

export async function runFit(): Promise<void> {
  const requestedInputs = inputFingerprint.value;
  const files = logs.value.flatMap(({ source }) => (source instanceof File ? [source] : []));
  fitting.value = true;
  fitError.value = null;
  try {
    lastFit.value = { inputs: requestedInputs, result: await api.identify(request.value, files) };
  } catch (error) {
    fitError.value = errorMessage(error);
  }
  fitting.value = false;
}

export async function saveAndFly(): Promise<void> {
  const fitted = namedResidual.value;
  if (!fitted) return;
  await saveResidual(fitted);
  batch(() => {
    residual.value = fitted;
    model.value = "augmented";
    openConsole();
  });
  fly();
}

function addLog(log: SelectedLog): void {
  logs.value = [...logs.value, log];
}
