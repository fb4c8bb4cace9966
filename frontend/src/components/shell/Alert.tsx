import type { JSX } from "preact";
import { lastError, notice } from "../../state/alerts";
import { saveError } from "../../state/autosave";
import { connection } from "../../state/connection";

const EDITS_KEPT_TEXT = " Your edits are kept in this browser.";

export function LostConnection(): JSX.Element | null {
  if (connection.value !== "lost") return null;
  return (
    <p class="lost-connection" role="alert">
      <b>The connection to gaterun is lost.</b> Nothing on this page is live.
      {saveError.value && EDITS_KEPT_TEXT} Trying again…
    </p>
  );
}

/** Shows the most urgent message over the scene. */
export function Alert(): JSX.Element | null {
  if (connection.value === "lost") return null;
  if (saveError.value)
    return (
      <p class="alert bad" role="alert">
        Not saved: {saveError.value}.{EDITS_KEPT_TEXT} Trying again…
      </p>
    );
  const message = lastError.value ? lastError : notice;
  if (!message.value) return null;
  return (
    <p class={message === lastError ? "alert bad" : "alert"} role="alert">
      {message.value}
      <button type="button" onClick={() => (message.value = null)}>
        Dismiss
      </button>
    </p>
  );
}
