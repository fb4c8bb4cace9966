/** Which controller flies, and with which weights. */
import { batch, computed, signal } from "@preact/signals";
import { api } from "../api/client";
import type { ControllerKind, FlightSettings, Weights, WeightsEntry, Widths } from "../api/types";
import { EDITOR, fingerprint, newId } from "./identity";

export const CONTROLLERS: Record<ControllerKind, string> = {
  "mpcc++": "MPCC++",
  mpcc: "MPCC baseline",
};
/** The server fills these in for the drone. The name is how the page knows them again. */
export const DEFAULTS = { name: "Defaults" };

export const controller = signal<ControllerKind>("mpcc++");
/** Null is the defaults. */
export const weights = signal<Weights | null>(null);
export const savedWeights = signal<WeightsEntry[]>([]);

export const control = computed(() => ({
  controller: controller.value,
  weights: weights.value ?? DEFAULTS,
}));

export function controllerOf({ peaks }: Weights): ControllerKind {
  return peaks?.length ? "mpcc" : "mpcc++";
}

/** Weights may carry the widths that they were tuned with. */
export function overWeights(asked: Widths): Widths {
  const tuned = weights.value?.widths;
  if (!tuned?.w_gate && !tuned?.w_n) return asked;
  return { w_gate: asked.w_gate ?? tuned.w_gate, w_n: asked.w_n ?? tuned.w_n };
}

/** Weights come back from a flight with their gaps filled in, and are the same weights still. */
export function savedAs(wanted: Weights | null): WeightsEntry | undefined {
  return savedWeights.value.find(
    (entry) => wanted && fingerprint({ ...wanted, ...entry.weights }) === fingerprint(wanted),
  );
}

export function adoptController(flown: FlightSettings): void {
  controller.value = flown.controller ?? "mpcc++";
  weights.value = flown.weights?.name === DEFAULTS.name ? null : (flown.weights ?? null);
}

export async function refreshWeights(): Promise<void> {
  savedWeights.value = await api.weights();
}

export async function saveWeights(saved: Weights): Promise<void> {
  if (!savedAs(saved))
    await api.saveWeights(newId(), { weights: saved, based_on: 0, editor: EDITOR });
  await refreshWeights();
}

export async function importWeights(file: File): Promise<void> {
  const read = await api.importWeights(file);
  const named = read.name ? read : { ...read, name: file.name.replace(/\.\w+$/, "").slice(0, 200) };
  await saveWeights(named);
  batch(() => {
    controller.value = controllerOf(named);
    weights.value = named;
  });
}

export async function deleteWeights({ id }: WeightsEntry): Promise<void> {
  await api.deleteWeights(id);
  if (savedAs(weights.value)?.id === id) weights.value = null;
  await refreshWeights();
}
