import type { JSX } from "preact";
import { selectCenterline } from "../../state/centerline";
import { flightActive } from "../../state/flight";
import { realFlightActive } from "../../state/link";
import { flyable, scene, setup } from "../../state/setup";
import { racingLineSearch } from "../../state/solutions";

export function RacingLineSwitch(): JSX.Element {
  const racing = setup.value?.centerline === "racing";
  return (
    <section aria-label="Centerline" class="centerline">
      <label
        class="checkbox"
        title="Builds the tunnel around the minimum-time line. The plain centerline crosses each gate square-on, which is slower."
      >
        <input
          type="checkbox"
          role="switch"
          checked={racing}
          disabled={flightActive.value || realFlightActive.value}
          onChange={() => selectCenterline(racing ? "hermite" : "racing")}
        />
        <b>Racing line</b>
      </label>
      <small data-testid="centerline" title={racingLineSearch.error.value} aria-live="polite">
        {racing ? searchStatus() : "plain centerline"}
      </small>
    </section>
  );
}

function searchStatus(): string {
  const { body, stale, postponed, error } = racingLineSearch;
  const answered = !body.value || !stale.value;
  const failed = answered && scene.value?.checks.some(({ kind }) => kind === "racing_line");
  if (answered && scene.value?.centerline_kind === "racing") return "in use";
  if (postponed.value) return "after the flight";
  if (failed || error.value) return "not found";
  return scene.value && !flyable.value ? "needs a flyable track" : "searching…";
}
