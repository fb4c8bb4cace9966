/** This module limits drawing while the page shows the real drone, whose loop needs the processor. */
import { computed, signal } from "@preact/signals";
import { FramePacer } from "./FramePacer";

const UNLIMITED_CHART_INTERVAL_MS = 80;
const GRAPHICS_CARD_BUDGET = { share: 0.25, minIntervalMs: 33, chartIntervalMs: 250 };
const SOFTWARE_BUDGET = { share: 0.1, minIntervalMs: 125, chartIntervalMs: 1000 };

export const drawingLimited = signal(false);
/** This is true if the processor draws the scene, for lack of a graphics card. */
export const softwareRendering = signal(false);
/** A reduced picture is a wireframe, drawn without WebGL. */
export const pictureReduced = computed(() => drawingLimited.value && softwareRendering.value);

const budget = computed(() =>
  !drawingLimited.value ? null : softwareRendering.value ? SOFTWARE_BUDGET : GRAPHICS_CARD_BUDGET,
);

export const frames = new FramePacer(() => budget.peek());
export const chartIntervalMs = computed(
  () => budget.value?.chartIntervalMs ?? UNLIMITED_CHART_INTERVAL_MS,
);
