import { cursor, reference, seek, togglePlaying } from "../state/replay";
import { dialog } from "../state/view";

/** Space plays and pauses. The arrows go by a control step, or with Shift by a second. */
export function handleReplayKey(event: KeyboardEvent): void {
  if (!reference.value || dialog.value || !(event.target instanceof Element)) return;
  if (event.target.matches("input[type=text], select") || event.altKey) return;
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const pressesSomething = event.target.matches("button, summary, input[type=checkbox]");
  if (direction) seek(cursor.value + direction * (event.shiftKey ? 1 : 0.01));
  else if (event.key === " " && !pressesSomething) togglePlaying();
  else return;
  event.preventDefault();
  event.stopPropagation();
}
