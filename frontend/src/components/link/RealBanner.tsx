import type { JSX } from "preact";
import { anyFlightActive } from "../../state/flight";
import {
  kill,
  link,
  linkIsStale,
  realDroneMode,
  realDroneSelected,
  realFlightActive,
  supervisorStage,
} from "../../state/link";
import { SegmentedControl } from "../common/SegmentedControl";

/** The banner with the kill button is above every view while the server has a link. */
export function RealBanner(): JSX.Element | null {
  if (!link.value) return null;
  const state = linkIsStale.value ? "no word from the link" : supervisorStage.value;
  return (
    <div class="real-banner" role="region" aria-label="Link">
      <SegmentedControl
        label="What flies"
        choices={{ simulator: "Simulator", real: "Real drone" }}
        value={realDroneMode.value ? "real" : "simulator"}
        set={(target) => (realDroneSelected.value = target === "real")}
        disabled={realFlightActive.value || anyFlightActive.value}
      />
      <p>
        {link.value.name}: <b data-testid="stage">{state}</b>
      </p>
      <button
        type="button"
        class="kill"
        title="Stops the motors at once. A drone in the air falls."
        onPointerDown={kill}
        onClick={kill}
      >
        Kill {realFlightActive.value && <kbd>Space</kbd>}
      </button>
    </div>
  );
}
