/** This module holds the selected controller and its cost weights. */
import { batch, computed, signal } from "@preact/signals";
import { api } from "../api/client";
import { controllerForWeights } from "../api/controllers";
import type { ControllerId, FlightSettings, Weights, WeightsEntry, Widths } from "../api/types";
import { EDITOR_ID, fingerprint, newId } from "./identity";
import { controllers, controllerTraits } from "./registries";

/** The server fills in the drone's default weights. The page recognises them by this name. */
export const DEFAULT_WEIGHTS = { name: "Defaults" };

/** Undefined selects the server's default controller. */
export const requestedController = signal<ControllerId | undefined>(undefined);
export const controllerId = computed(() => requestedController.value ?? controllers.value[0]?.id);
export const selectedController = computed(() => controllerTraits(controllerId.value));
/** Null selects the default weights. */
export const weights = signal<Weights | null>(null);
export const savedWeights = signal<WeightsEntry[]>([]);

export const controllerSettings = computed(() => ({
  controller: controllerId.value,
  weights: weights.value ?? DEFAULT_WEIGHTS,
}));

/** Completes the width overrides with the widths that the selected weights were tuned with. */
export function withTunedWidths(overrides: Widths): Widths {
  const tuned = weights.value?.widths;
  if (!tuned?.w_gate && !tuned?.w_n) return overrides;
  return { w_gate: overrides.w_gate ?? tuned.w_gate, w_n: overrides.w_n ?? tuned.w_n };
}

/**
 * Returns the library entry of these weights. Only the entry's own fields are compared, because the
 * server fills in the missing ones when it flies.
 */
export function findSavedWeights(target: Weights | null): WeightsEntry | undefined {
  return savedWeights.value.find(
    (entry) => target && fingerprint({ ...target, ...entry.weights }) === fingerprint(target),
  );
}

export function loadControllerSettings(settings: FlightSettings): void {
  requestedController.value = settings.controller;
  weights.value =
    settings.weights?.name === DEFAULT_WEIGHTS.name ? null : (settings.weights ?? null);
}

export async function refreshWeights(): Promise<void> {
  savedWeights.value = await api.weights();
}

export async function saveWeights(newWeights: Weights): Promise<void> {
  if (!findSavedWeights(newWeights))
    await api.saveWeights(newId(), { weights: newWeights, based_on: 0, editor: EDITOR_ID });
  await refreshWeights();
}

export async function importWeights(file: File): Promise<void> {
  const imported = await api.importWeights(file);
  const named = imported.name
    ? imported
    : { ...imported, name: file.name.replace(/\.\w+$/, "").slice(0, 200) };
  const id = controllerForWeights(controllers.value, named, controllerId.value);
  if (!id) throw new Error(`${file.name}: no controller takes these weights`);
  await saveWeights(named);
  batch(() => {
    requestedController.value = id;
    weights.value = named;
  });
}

export async function deleteWeights({ id }: WeightsEntry): Promise<void> {
  await api.deleteWeights(id);
  if (findSavedWeights(weights.value)?.id === id) weights.value = null;
  await refreshWeights();
}
