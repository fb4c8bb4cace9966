import type { JSX } from "preact";
import { KMH_PER_MS } from "../../scene/speedScale";
import { status } from "../../state/flight";
import { reference } from "../../state/replay";
import { openRun } from "../../state/runs";
import { result } from "../../state/shown";
import { Figures } from "../common/Figures";
import { describeConditions } from "../SimulationControls";

export function Results(): JSX.Element | null {
  const [ended, flight] = [result.value, status.value];
  if (!ended) return null;
  const flown = reference.value?.run.details.settings ?? flight?.settings;
  const closest = ended.gate_clearances.indexOf(ended.min_clearance) + 1;
  const figures = {
    "Top speed": `${(ended.top_speed * KMH_PER_MS).toFixed(0)} km/h`,
    [`Least clearance, gate ${closest}`]: `${ended.min_clearance.toFixed(2)} m`,
    ...(flown?.controller !== "mpcc" && {
      "Half-widths at the end": `${ended.w_gate.toFixed(2)} / ${ended.w_n.toFixed(2)} m`,
    }),
    "Median solve": `${ended.solve_ms.p50.toFixed(2)} ms`,
    "Failed solves": `${ended.solver_failures} of ${ended.steps}`,
  };
  return (
    <section aria-label="Results">
      <h2>
        Results
        {flight && !flight.recording_error && (
          <button type="button" class="link" onClick={() => openRun(flight.id)}>
            Replay
          </button>
        )}
      </h2>
      <Figures figures={figures} />
      {ended.conditions && <p class="hint">Flown with {describeConditions(ended.conditions)}.</p>}
    </section>
  );
}
