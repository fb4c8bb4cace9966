/** The world that is flown in, and what the controller knows of it. */
import { computed, signal } from "@preact/signals";
import { api } from "../api/client";
import type {
  Disturbances,
  FlightSettings,
  ModelKind,
  Residual,
  ResidualEntry,
  Simulator,
} from "../api/types";
import { EDITOR, fingerprint, newId } from "./identity";

export const SIMULATORS: Record<Simulator, string> = {
  simple: "Simple",
  bem: "BEM",
  residual: "Residual",
  rotorpy: "RotorPy",
};
export const MODELS: Record<ModelKind, string> = { nominal: "Nominal", augmented: "Augmented" };

export const UNDISTURBED: Required<Disturbances> = {
  wind: 0,
  gusts: 0,
  mass_error: 0,
  inertia_error: 0,
  thrust_error: 0,
  delay_min: 0.02,
  delay_max: 0.02,
  noise: 1,
  gate_error: 0,
};
export const TYPICAL: Required<Disturbances> = {
  ...UNDISTURBED,
  wind: 3,
  mass_error: 0.1,
  inertia_error: 0.2,
  thrust_error: 0.1,
  delay_min: 0.01,
  delay_max: 0.03,
};

export const sim = signal<Simulator>("simple");
export const model = signal<ModelKind>("nominal");
/** Null leaves the choice to the server, which has one for each simulator. */
export const residual = signal<Residual | null>(null);
export const simResidual = signal<Residual | null>(null);
export const disturbances = signal(UNDISTURBED);
export const residuals = signal<ResidualEntry[]>([]);

export const simulation = computed(() => ({
  sim: sim.value,
  model: model.value,
  residual: model.value === "augmented" ? residual.value : null,
  sim_residual: sim.value === "residual" ? simResidual.value : null,
  disturbances: disturbances.value,
}));

export function entryOf(wanted: Residual | null | undefined): ResidualEntry | undefined {
  return residuals.value.find((entry) => fingerprint(entry.residual) === fingerprint(wanted));
}

export function adoptSimulation(flown: FlightSettings): void {
  sim.value = flown.sim ?? "simple";
  model.value = flown.model ?? "nominal";
  disturbances.value = { ...UNDISTURBED, ...flown.disturbances };
  for (const [chosen, used] of [
    [residual, flown.residual],
    [simResidual, flown.sim_residual],
  ] as const) {
    // One that the server chose should go on following the simulator.
    const serversChoice = !chosen.value && entryOf(used)?.revision === 0;
    if (used && !serversChoice) chosen.value = used;
  }
}

export async function refreshResiduals(): Promise<void> {
  residuals.value = await api.residuals();
}

export async function saveResidual(saved: Residual): Promise<void> {
  if (!entryOf(saved))
    await api.saveResidual(newId(), { residual: saved, based_on: 0, editor: EDITOR });
  await refreshResiduals();
}

export async function deleteResidual(entry: ResidualEntry): Promise<void> {
  await api.deleteResidual(entry.id);
  for (const chosen of [residual, simResidual])
    if (entryOf(chosen.value) === entry) chosen.value = null;
  await refreshResiduals();
}
