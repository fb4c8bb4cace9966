/** The designer's keyboard shortcuts. The key handler and the help dialog both read this list. */
import { edit, redo, undo } from "../state/document";
import { camera, dialog, mode } from "../state/view";
import {
  addGateAhead,
  changeSelectedGates,
  deleteSelection,
  duplicateSelection,
  nudgeSelection,
  reorderSelection,
} from "./actions";
import { flipGate, mirrorTrack, reverseTrack } from "./edits";
import { select, selectAdjacentObstacle, selectAll, selection, tool } from "./selection";

interface Shortcut {
  label: string;
  /** This maps each key combination to its action. */
  keys: Record<string, () => unknown>;
  needsSelection?: boolean;
}

const toggleTop = (): unknown =>
  (camera.value = { viewpoint: camera.value.viewpoint === "Top" ? "Orbit" : "Top" });
const escape = (): unknown => (tool.value === "select" ? select([]) : (tool.value = "select"));
const selectionShortcut = (label: string, keys: Shortcut["keys"]) => ({
  label,
  keys,
  needsSelection: true,
});

export const SHORTCUTS: Shortcut[] = [
  { label: "Select and move", keys: { V: () => (tool.value = "select") } },
  { label: "Add gates by clicking", keys: { G: () => (tool.value = "gate") } },
  { label: "Add a shaping point", keys: { P: () => (tool.value = "point") } },
  { label: "Add cylinders", keys: { C: () => (tool.value = "cylinder") } },
  { label: "Add boxes", keys: { B: () => (tool.value = "box") } },
  { label: "Add a gate ahead", keys: { N: addGateAhead } },
  { label: "Select all of a kind, then all", keys: { "Ctrl+A": selectAll } },
  {
    label: "Previous, next obstacle",
    keys: { ",": () => selectAdjacentObstacle(-1), ".": () => selectAdjacentObstacle(1) },
  },
  { label: "Leave the tool, or deselect", keys: { Esc: escape } },
  { label: "Undo", keys: { "Ctrl+Z": undo } },
  { label: "Redo", keys: { "Ctrl+Y": redo, "Ctrl+Shift+Z": redo } },
  { label: "Switch between orbit and top", keys: { T: toggleTop } },
  { label: "This help", keys: { "?": () => (dialog.value = "help") } },
  selectionShortcut("Move along x", {
    "←": () => nudgeSelection(-1, 0, 0),
    "→": () => nudgeSelection(1, 0, 0),
  }),
  selectionShortcut("Move along y", {
    "↓": () => nudgeSelection(0, -1, 0),
    "↑": () => nudgeSelection(0, 1, 0),
  }),
  selectionShortcut("Lower, raise", {
    S: () => nudgeSelection(0, 0, -1),
    W: () => nudgeSelection(0, 0, 1),
  }),
  selectionShortcut("Turn left, right", {
    Q: () => nudgeSelection(0, 0, 0, 1),
    E: () => nudgeSelection(0, 0, 0, -1),
  }),
  selectionShortcut("Flip", { F: () => changeSelectedGates(flipGate) }),
  selectionShortcut("Fly earlier, later", {
    "[": () => reorderSelection(-1),
    "]": () => reorderSelection(1),
  }),
  selectionShortcut("Duplicate", { "Ctrl+D": duplicateSelection }),
  selectionShortcut("Delete", { Delete: deleteSelection, Backspace: deleteSelection }),
  { label: "Reverse the track", keys: { R: () => edit(reverseTrack) } },
  { label: "Mirror the track", keys: { M: () => edit(mirrorTrack) } },
];

const KEY_NAMES: Record<string, string> = {
  ArrowLeft: "←",
  ArrowRight: "→",
  ArrowUp: "↑",
  ArrowDown: "↓",
  Escape: "Esc",
};

export function handleDesignKey(event: KeyboardEvent): void {
  if (mode.value !== "design" || dialog.value || !(event.target instanceof Element)) return;
  // AltGr arrives as Ctrl with Alt, and types the brackets on many keyboards.
  const ctrl = (event.ctrlKey || event.metaKey) && !event.altKey;
  const typing = event.target.matches("input[type=text], textarea");
  const adjusting = event.target.matches("input[type=range], select") && !ctrl;
  if (typing || adjusting) return;
  const key =
    KEY_NAMES[event.key] ?? (event.key.length === 1 ? event.key.toUpperCase() : event.key);
  const chord = ctrl ? `Ctrl+${event.shiftKey ? "Shift+" : ""}${key}` : key;
  const shortcut = SHORTCUTS.find(({ keys }) => chord in keys);
  if (!shortcut || (shortcut.needsSelection && !selection.value.length)) return;
  event.preventDefault();
  event.stopPropagation();
  shortcut.keys[chord]?.();
}
