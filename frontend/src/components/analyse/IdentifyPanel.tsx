import type { JSX } from "preact";
import { api } from "../../api/client";
import type { Residual } from "../../api/types";
import { connection } from "../../state/connection";
import { chosenDrone } from "../../state/drones";
import { anyUnderWay } from "../../state/flight";
import {
  fitError,
  fitIsStale,
  fitting,
  logs,
  mapping,
  mass,
  namedResidual,
  residualName,
  runFit,
  saveAndFly,
  unmapped,
  usualName,
} from "../../state/identification";
import { report } from "../../state/problem";
import { flyable } from "../../state/setup";
import {
  deleteResidual,
  entryOf,
  residuals,
  saveResidual,
  sim,
  SIMULATORS,
} from "../../state/simulation";
import { confirmDeletion } from "../../state/view";
import { Choice } from "../common/Choice";
import { download, FileButton } from "../common/files";
import { NumberField } from "../common/NumberField";
import { lacksColumns } from "./MappingEditor";

export function IdentifyPanel(): JSX.Element {
  const drone = chosenDrone.value?.drone;
  const obstacle = !logs.value.some(({ test }) => !test)
    ? "Add a log to fit to."
    : unmapped.value &&
      lacksColumns(mapping.value, unmapped.value.headings) &&
      "Say which column is which.";
  const ready = !obstacle && !fitting.value && connection.value === "connected";
  return (
    <>
      <section aria-label="Fit">
        <div class="fields one">
          <NumberField
            label="Mass in these flights"
            unit="kg"
            values={[mass.value]}
            min={0.001}
            max={1000}
            set={(it) => (mass.value = it)}
            empty={{
              label: `${drone?.mass ?? ""}, as the ${drone?.name ?? "drone"}`,
              set: () => (mass.value = null),
            }}
          />
        </div>
        <button type="button" class="action" disabled={!ready} onClick={() => void runFit()}>
          {fitting.value ? "Fitting…" : "Fit"}
        </button>
        {obstacle && <p class="hint">{obstacle}</p>}
        {fitError.value && (
          <p class="bad lines" role="alert">
            {fitError.value}
          </p>
        )}
      </section>
      {namedResidual.value && !fitIsStale.value && <Keep found={namedResidual.value} />}
      <Library />
    </>
  );
}

function Keep({ found }: { found: Residual }): JSX.Element {
  const saved = !!entryOf(found);
  return (
    <section aria-label="The fitted residual">
      <div class="fields one">
        <label>
          Name of the residual
          <input
            type="text"
            maxLength={200}
            value={residualName.value}
            placeholder={usualName.value}
            onInput={(event) => (residualName.value = event.currentTarget.value)}
          />
        </label>
        <Choice
          label="Simulator to fly it in"
          choices={SIMULATORS}
          value={sim.value}
          set={(it) => (sim.value = it)}
        />
      </div>
      <div class="buttons">
        <button
          type="button"
          class="primary"
          disabled={anyUnderWay.value || !flyable.value}
          onClick={() => void saveAndFly().catch(report)}
        >
          Save and fly
        </button>
        <button
          type="button"
          disabled={saved}
          onClick={() => void saveResidual(found).catch(report)}
        >
          {saved ? "Saved" : "Save"}
        </button>
      </div>
    </section>
  );
}

function Library(): JSX.Element {
  const load = (file: File) => void api.importResidual(file).then(saveResidual).catch(report);
  return (
    <section aria-label="Residuals">
      <h2>Residuals</h2>
      {residuals.value.map((entry) => (
        <p key={entry.id} class="listed">
          <span title={entry.residual.description}>{entry.residual.name}</span>
          {entry.revision > 0 && (
            <button
              type="button"
              class="link"
              onClick={() =>
                confirmDeletion("residual", entry.residual.name, () => deleteResidual(entry))
              }
            >
              Delete
            </button>
          )}
          <button
            type="button"
            class="link"
            onClick={() =>
              download(entry.residual.name, "json", JSON.stringify(entry.residual, null, 2))
            }
          >
            Export
          </button>
        </p>
      ))}
      <FileButton label="Import a residual" onFile={load} />
    </section>
  );
}
