/** How the page looks: mode, viewpoint, theme and visible layers. */
import { effect, signal } from "@preact/signals";

export type Theme = "light" | "dark";
export type Layer = "tunnel" | "terminalSet" | "racingLine" | "horizon" | "trail";

const MODES = ["design", "fly", "tune", "runs", "analyse"] as const;
export type Mode = (typeof MODES)[number];
export type Viewpoint = "Orbit" | "Top" | "Chase" | "FPV";

/** The address holds the mode and the track, so that a reload comes back to them. */
export function address(key: string): string | null {
  return new URLSearchParams(location.hash.slice(1)).get(key);
}

export function setAddress(key: string, value: string): void {
  const parts = new URLSearchParams(location.hash.slice(1));
  parts.set(key, value);
  history.replaceState(null, "", `#${parts.toString()}`);
}

export const mode = signal<Mode>(MODES.find((it) => it === address("mode")) ?? "fly");
mode.subscribe((value) => setAddress("mode", value));

const ANALYSES = ["trade-off", "robustness", "identify"] as const;
export const analysis = signal(ANALYSES.find((it) => it === address("analysis")) ?? "trade-off");
effect(() => {
  if (mode.value === "analyse") setAddress("analysis", analysis.value);
});

/** A new object each time, so that choosing the same viewpoint again frames the track again. */
export const camera = signal<{ viewpoint: Viewpoint }>({ viewpoint: "Orbit" });
mode.subscribe((value) => {
  const riding = ["Chase", "FPV"].includes(camera.peek().viewpoint);
  if (value === "design" && riding) camera.value = { viewpoint: "Orbit" };
});
export const enlargedChart = signal<string | null>(null);

/** Something that cannot be undone, and is asked about first. */
export interface Confirmation {
  verb: string;
  name: string;
  consequence: string;
  act: () => Promise<unknown>;
}

export const dialog = signal<"help" | "drone" | "export" | File | Confirmation | null>(null);

export function confirmDeletion(kind: string, name: string, act: () => Promise<unknown>): void {
  const consequence = `This cannot be undone. Export the ${kind} first if you may want that again.`;
  dialog.value = { verb: "Delete", name, consequence, act };
}

const THEME_KEY = "gaterun.theme";

function firstTheme(): Theme {
  const stored = localStorage.getItem(THEME_KEY);
  if (stored === "light" || stored === "dark") return stored;
  return matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
}

export const theme = signal(firstTheme());
export const layers = signal<Record<Layer, boolean>>({
  tunnel: true,
  terminalSet: true,
  racingLine: true,
  horizon: true,
  trail: true,
});

effect(() => {
  document.documentElement.dataset.theme = theme.value;
});

export function toggleTheme(): void {
  theme.value = theme.value === "dark" ? "light" : "dark";
  localStorage.setItem(THEME_KEY, theme.value);
}

/** A colour of the current theme, for what CSS cannot style. */
export function themeColor(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}
