import type { JSX } from "preact";
import { anyUnderWay } from "../../state/flight";
import { engaged, kill, link, linkIsStale, real, stage, wantsReal } from "../../state/link";
import { Segments } from "../common/Segments";

/** Above every view, for as long as the server has a link. */
export function RealBanner(): JSX.Element | null {
  if (!link.value) return null;
  const state = linkIsStale.value ? "no word from the link" : stage.value;
  return (
    <div class="real-banner" role="region" aria-label="Link">
      <Segments
        label="What flies"
        choices={{ simulator: "Simulator", real: "Real drone" }}
        value={real.value ? "real" : "simulator"}
        set={(it) => (wantsReal.value = it === "real")}
        disabled={engaged.value || anyUnderWay.value}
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
        Kill {engaged.value && <kbd>Space</kbd>}
      </button>
    </div>
  );
}
