import type { JSX } from "preact";
import { saveError } from "../state/autosave";
import { connection } from "../state/connection";
import { notice, problem } from "../state/problem";

const KEPT = " Your edits are kept in this browser.";

export function LostConnection(): JSX.Element | null {
  if (connection.value !== "lost") return null;
  return (
    <p class="lost-connection" role="alert">
      <b>The connection to gaterun is lost.</b> Nothing on this page is live.
      {saveError.value && KEPT} Trying again…
    </p>
  );
}

/** The one most urgent message, over the scene. */
export function Alert(): JSX.Element | null {
  if (connection.value === "lost") return null;
  if (saveError.value)
    return (
      <p class="alert bad" role="alert">
        Not saved: {saveError.value}.{KEPT} Trying again…
      </p>
    );
  const message = problem.value ? problem : notice;
  if (!message.value) return null;
  return (
    <p class={message === problem ? "alert bad" : "alert"} role="alert">
      {message.value}
      <button type="button" onClick={() => (message.value = null)}>
        Dismiss
      </button>
    </p>
  );
}
