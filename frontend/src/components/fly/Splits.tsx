import { computed } from "@preact/signals";
import type { JSX } from "preact";
import { indexAt } from "../../replay/lookup";
import { scene, setup } from "../../state/setup";
import { now, passes } from "../../state/shown";
import { signed } from "../common/format";

const CLOSE_IN_RADII = 0.25;
const newest = computed(() => indexAt(passes.value, now.value + 1e-6));

/** The latest pass through each gate. */
export function Splits(): JSX.Element | null {
  if (!passes.value.length) return null;
  const flown = passes.value.slice(0, newest.value + 1);
  const close = CLOSE_IN_RADII * (scene.value?.drone_radius ?? 0);
  const rows = (setup.value?.track.gates ?? []).map((_, index) => {
    const own = flown.filter(({ gate }) => gate === index + 1);
    const [last, before] = [own.at(-1), own.at(-2)];
    const change = last?.split && before?.split ? last.split - before.split : undefined;
    return (
      <tr key={index} aria-current={!!last && last === flown.at(-1)}>
        <th scope="row">Gate {index + 1}</th>
        <td>{last?.split?.toFixed(3) ?? "–"}</td>
        <td class="muted">{change !== undefined && signed(change)}</td>
        <td class={last && last.clearance < close ? "bad" : ""} data-testid="clearance">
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
