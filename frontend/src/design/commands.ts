/** Every shortcut, once: the key handler and the help overlay both read this list. */
import { edit, redo, track, undo } from "../state/document";
import { camera, dialog, mode } from "../state/view";
import { addGateAhead, changeSelectedGates, duplicate, nudge, remove, reorder } from "./actions";
import { flipped, mirrored, reversed } from "./edits";
import { select, selectGates, selection, tool } from "./selection";

interface Command {
  label: string;
  /** Each key with what it does. */
  keys: Record<string, () => unknown>;
  needsSelection?: boolean;
}

const toggleTop = (): unknown =>
  (camera.value = { viewpoint: camera.value.viewpoint === "Top" ? "Orbit" : "Top" });
const selectAll = (): void => selectGates([...(track.value?.gates.keys() ?? [])]);
const escape = (): unknown => (tool.value === "select" ? select([]) : (tool.value = "select"));
const onSelection = (label: string, keys: Command["keys"]) => ({
  label,
  keys,
  needsSelection: true,
});

export const COMMANDS: Command[] = [
  { label: "Select and move", keys: { V: () => (tool.value = "select") } },
  { label: "Add gates by clicking", keys: { G: () => (tool.value = "gate") } },
  { label: "Add a shaping point", keys: { P: () => (tool.value = "point") } },
  { label: "Add a gate ahead", keys: { N: addGateAhead } },
  { label: "Select all gates", keys: { "Ctrl+A": selectAll } },
  { label: "Leave the tool, or deselect", keys: { Esc: escape } },
  { label: "Undo", keys: { "Ctrl+Z": undo } },
  { label: "Redo", keys: { "Ctrl+Y": redo, "Ctrl+Shift+Z": redo } },
  { label: "Switch between orbit and top", keys: { T: toggleTop } },
  { label: "This help", keys: { "?": () => (dialog.value = "help") } },
  onSelection("Move along x", { "←": () => nudge(-1, 0, 0), "→": () => nudge(1, 0, 0) }),
  onSelection("Move along y", { "↓": () => nudge(0, -1, 0), "↑": () => nudge(0, 1, 0) }),
  onSelection("Lower, raise", { S: () => nudge(0, 0, -1), W: () => nudge(0, 0, 1) }),
  onSelection("Turn left, right", { Q: () => nudge(0, 0, 0, 1), E: () => nudge(0, 0, 0, -1) }),
  onSelection("Flip", { F: () => changeSelectedGates(flipped) }),
  onSelection("Fly earlier, later", { "[": () => reorder(-1), "]": () => reorder(1) }),
  onSelection("Duplicate", { "Ctrl+D": duplicate }),
  onSelection("Delete", { Delete: remove, Backspace: remove }),
  { label: "Reverse the track", keys: { R: () => edit(reversed) } },
  { label: "Mirror the track", keys: { M: () => edit(mirrored) } },
];

const KEY_NAMES: Record<string, string> = {
  ArrowLeft: "←",
  ArrowRight: "→",
  ArrowUp: "↑",
  ArrowDown: "↓",
  Escape: "Esc",
};

export function handleKey(event: KeyboardEvent): void {
  if (mode.value !== "design" || dialog.value || !(event.target instanceof Element)) return;
  // AltGr arrives as Ctrl with Alt, and types the brackets on many keyboards.
  const control = (event.ctrlKey || event.metaKey) && !event.altKey;
  const typing = event.target.matches("input[type=text], textarea");
  const choosing = event.target.matches("input[type=range], select") && !control;
  if (typing || choosing) return;
  const key =
    KEY_NAMES[event.key] ?? (event.key.length === 1 ? event.key.toUpperCase() : event.key);
  const chord = control ? `Ctrl+${event.shiftKey ? "Shift+" : ""}${key}` : key;
  const command = COMMANDS.find(({ keys }) => chord in keys);
  if (!command || (command.needsSelection && !selection.value.length)) return;
  event.preventDefault();
  event.stopPropagation();
  command.keys[chord]?.();
}
