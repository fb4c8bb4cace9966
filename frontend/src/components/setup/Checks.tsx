import type { JSX } from "preact";
import type { Check } from "../../api/types";
import { select, selectGates } from "../../design/selection";
import { scene } from "../../state/setup";
import { dialog, mode } from "../../state/view";
import { describeCheck } from "../../text/describe";

export function showInDesigner({ kind, gate, obstacle }: Check): void {
  mode.value = "design";
  if (obstacle !== null) select([{ kind: "obstacle", obstacle: obstacle - 1 }]);
  else if (kind === "start") select([{ kind }]);
  else selectGates(gate === null ? [] : [gate - 1]);
}

function showCause(check: Check): void {
  if (check.kind === "drone") dialog.value = "drone";
  else if (check.kind !== "racing_line") showInDesigner(check);
}

export function CheckBadge({ blocks }: { blocks: boolean }): JSX.Element {
  return (
    <i
      class={blocks ? "badge error" : "badge"}
      role="img"
      aria-label={blocks ? "Error" : "Warning"}
    >
      !
    </i>
  );
}

export function Checks(): JSX.Element | null {
  const checks = scene.value?.checks ?? [];
  // A new track has no gates yet, which is not worth reporting as an error.
  if (!checks.length || (mode.value === "design" && !scene.value?.gates.length)) return null;
  return (
    <section aria-label="Checks">
      <ul class="checks">
        {checks.map((check, index) => (
          <li key={index}>
            <button type="button" onClick={() => showCause(check)}>
              <CheckBadge blocks={check.blocks} />
              {check.kind === "drone" ? `Drone: ${check.message}.` : describeCheck(check)}
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}
