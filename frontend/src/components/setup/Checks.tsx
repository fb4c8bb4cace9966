import type { JSX } from "preact";
import type { Check } from "../../api/types";
import { select, selectGates } from "../../design/selection";
import { scene } from "../../state/setup";
import { mode } from "../../state/view";
import { describeCheck } from "../../text/describe";

export function showInDesigner({ kind, gate }: Check): void {
  mode.value = "design";
  if (kind === "start") select([{ kind }]);
  else selectGates(gate === null ? [] : [gate - 1]);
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
            <button type="button" onClick={() => showInDesigner(check)}>
              <i
                class={check.blocks ? "badge error" : "badge"}
                role="img"
                aria-label={check.blocks ? "Error" : "Warning"}
              >
                !
              </i>
              {describeCheck(check)}
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}
