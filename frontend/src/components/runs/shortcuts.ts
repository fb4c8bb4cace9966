import { cursor, referenceSegment, seek, togglePlaying } from "../../state/replay";
import { dialog } from "../../state/view";

/** Space plays and pauses. The arrow keys seek by one control step, or with Shift by a second. */
export function handleReplayKey(event: KeyboardEvent): void {
  if (!referenceSegment.value || dialog.value || !(event.target instanceof Element)) return;
  if (event.target.matches("input[type=text], select") || event.altKey) return;
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const targetHandlesSpace = event.target.matches("button, summary, input[type=checkbox]");
  if (direction) seek(cursor.value + direction * (event.shiftKey ? 1 : 0.01));
  else if (event.key === " " && !targetHandlesSpace) togglePlaying();
  else return;
  event.preventDefault();
  event.stopPropagation();
}
