/** This module holds the calibrations in the library, the one in use, and the server's last fit. */
import { batch, computed, effect, signal } from "@preact/signals";
import { api } from "../api/client";
import type { CalibrationEntry, CalibrationReport } from "../api/types";
import { notice, reportError } from "./alerts";
import { refreshDrones } from "./drones";
import { EDITOR_ID, fingerprint, newId } from "./identity";
import { fitTag, isOperator, linkName, realFlightActive, showingRealDrone } from "./link";
import { analysis, mode } from "./view";

/** The list is null until the server has answered. */
export const calibrations = signal<CalibrationEntry[] | null>(null);
export const calibrationsOfLink = computed(
  () => calibrations.value?.filter(({ calibration }) => calibration.link === linkName.value) ?? [],
);

const storageKey = computed(() => `gaterun.calibration.${linkName.value ?? ""}`);
const selectedId = signal<string | null>(null);
storageKey.subscribe((key) => (selectedId.value = localStorage.getItem(key)));

export const selectedCalibration = computed(() =>
  calibrationsOfLink.value.find(({ id }) => id === selectedId.value),
);
/** A flight that began now would lack the calibration that this browser remembers. */
export const calibrationLoading = computed(() => !!selectedId.value && !calibrations.value);

export const fitReport = signal<CalibrationReport | null>(null);

export function selectCalibration(id: string): void {
  selectedId.value = id;
  localStorage.setItem(storageKey.value, id);
}

export async function refreshCalibrations(): Promise<void> {
  calibrations.value = await api.calibrations();
}

export async function importCalibration(file: File): Promise<void> {
  const calibration = await api.importCalibration(file);
  const saved = calibrations.value?.find(
    (entry) => fingerprint(entry.calibration) === fingerprint(calibration),
  );
  const { id } =
    saved ?? (await api.saveCalibration(newId(), { calibration, based_on: 0, editor: EDITOR_ID }));
  await refreshCalibrations();
  if (calibration.link === linkName.value) selectCalibration(id);
  else
    notice.value = `It is stored, but only its own link, “${calibration.link}”, can fly with it.`;
}

export async function deleteCalibration(id: string): Promise<void> {
  await api.deleteCalibration(id);
  await refreshCalibrations();
}

/** Saves the fit as a new drone and its calibration, and selects both. */
export async function saveFit(name: string): Promise<void> {
  const report = await api.saveFit(name);
  if (!report.saved_id) return;
  await Promise.all([refreshDrones(report.saved_id), refreshCalibrations()]);
  selectCalibration(report.saved_id);
  fitReport.value = report;
}

export function showCalibration(): void {
  batch(() => {
    analysis.value = "calibration";
    mode.value = "analyse";
  });
}

function showReport(report: CalibrationReport): void {
  const previous = fitReport.value;
  fitReport.value = report;
  const justFitted = report.fit && previous?.id === report.id && !previous.fit;
  const waiting = isOperator.value && showingRealDrone.value;
  if (justFitted && report.source === "flight" && waiting && !realFlightActive.value)
    showCalibration();
}

effect(() => {
  if (!fitTag.value) {
    fitReport.value = null;
    return;
  }
  const request = new AbortController();
  api.fit(request.signal).then(showReport, (error: unknown) => {
    if (!request.signal.aborted) reportError(error);
  });
  return () => request.abort();
});
