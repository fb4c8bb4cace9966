import { computed } from "@preact/signals";
import type { JSX } from "preact";
import { indexAt } from "../../replay/lookup";
import { flightTime, passes } from "../../state/displayedFlight";
import { scene, setup } from "../../state/setup";
import { signed } from "../../text/format";

const LOW_CLEARANCE_IN_RADII = 0.25;
const latestPassIndex = computed(() => indexAt(passes.value, flightTime.value + 1e-6));

/** Lists the latest pass through each gate. */
export function Splits(): JSX.Element | null {
  if (!passes.value.length) return null;
  const passesSoFar = passes.value.slice(0, latestPassIndex.value + 1);
  const lowClearance = LOW_CLEARANCE_IN_RADII * (scene.value?.drone_radius ?? 0);
  const rows = (setup.value?.track.gates ?? []).map((_, index) => {
    const gatePasses = passesSoFar.filter(({ gate }) => gate === index + 1);
    const [last, previous] = [gatePasses.at(-1), gatePasses.at(-2)];
    const change = last?.split && previous?.split ? last.split - previous.split : undefined;
    return (
      <tr key={index} aria-current={!!last && last === passesSoFar.at(-1)}>
        <th scope="row">Gate {index + 1}</th>
        <td>{last?.split?.toFixed(3) ?? "–"}</td>
        <td class="muted">{change !== undefined && signed(change)}</td>
        <td class={last && last.clearance < lowClearance ? "bad" : ""} data-testid="clearance">
          {last?.clearance.toFixed(2) ?? "–"}
        </td>
      </tr>
    );
  });
  return (
    <section aria-label="Gates">
      <div class="rows">
        <table>
          <thead>
            <tr>
              <th>
                <h2>Gates</h2>
              </th>
              <th title="The time since the gate before">Split (s)</th>
              <th title="Against the same split on the lap before">Change</th>
              <th title="The least gap between the drone and the frame">Clearance (m)</th>
            </tr>
          </thead>
          <tbody>{rows}</tbody>
        </table>
      </div>
    </section>
  );
}
