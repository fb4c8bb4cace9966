import type { JSX } from "preact";
import { anyUnderWay, takeTheControls } from "../../state/flight";

/** Stands in for the list, the panel and the charts, which have nothing to show. */
export function NoRuns(): JSX.Element {
  return (
    <div class="blank no-runs">
      <h2>No runs yet</h2>
      <p>Every flight is stored when it ends. Fly one, and replay it here.</p>
      <button type="button" class="primary" onClick={() => takeTheControls()}>
        {anyUnderWay.value ? "Watch the flight" : "Go and fly"}
      </button>
    </div>
  );
}
