import type { JSX } from "preact";
import { anyFlightActive, openConsole } from "../../state/flight";

/** Replaces the list, the panel and the charts while there are no runs. */
export function NoRuns(): JSX.Element {
  return (
    <div class="empty-state no-runs">
      <h2>No runs yet</h2>
      <p>Every flight is stored when it ends. Fly one, and replay it here.</p>
      <button type="button" class="primary" onClick={() => openConsole()}>
        {anyFlightActive.value ? "Watch the flight" : "Go and fly"}
      </button>
    </div>
  );
}
