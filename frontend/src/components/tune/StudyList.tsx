import type { JSX } from "preact";
import { METHODS, openEntry, selectStudy, studies } from "../../state/studies";
import { dateTime } from "../../text/format";

export const STUDY_STATES = {
  running: ["Running", "good"],
  paused: ["Paused", "muted"],
  interrupted: ["Interrupted", "bad"],
  cancelled: ["Cancelled", "muted"],
  finished: ["Finished", "muted"],
} as const;

export function StudyList(): JSX.Element | null {
  if (!studies.value?.length) return null;
  return (
    <nav class="run-list studies" aria-label="Studies">
      <ul>
        {studies.value.map(({ id, name, method, state, started_at, standing: summary }) => (
          <li key={id} aria-current={id === openEntry.value?.id}>
            <button type="button" onClick={() => selectStudy(id)}>
              <b title={name}>{name}</b>
              <span>{summary.winner?.mean_lap?.toFixed(3).concat(" s")}</span>
              <small>
                {dateTime(started_at)} · {METHODS[method]}
              </small>
              <small class={STUDY_STATES[state][1]}>{STUDY_STATES[state][0]}</small>
            </button>
          </li>
        ))}
      </ul>
    </nav>
  );
}
