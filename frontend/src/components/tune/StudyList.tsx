import type { JSX } from "preact";
import { chooseStudy, METHODS, openEntry, studies } from "../../state/studies";
import { when } from "../common/format";

export const STATES = {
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
        {studies.value.map(({ id, name, method, state, started_at, standing }) => (
          <li key={id} aria-current={id === openEntry.value?.id}>
            <button type="button" onClick={() => chooseStudy(id)}>
              <b title={name}>{name}</b>
              <span>{standing.winner?.mean_lap?.toFixed(3).concat(" s")}</span>
              <small>
                {when(started_at)} · {METHODS[method]}
              </small>
              <small class={STATES[state][1]}>{STATES[state][0]}</small>
            </button>
          </li>
        ))}
      </ul>
    </nav>
  );
}
