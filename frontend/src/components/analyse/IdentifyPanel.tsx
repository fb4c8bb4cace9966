import type { JSX } from "preact";
import { missingInput } from "../../analysis/columnMapping";
import { api } from "../../api/client";
import type { Residual } from "../../api/types";
import { reportError } from "../../state/alerts";
import { connection } from "../../state/connection";
import { selectedController } from "../../state/controller";
import { selectedDrone } from "../../state/drones";
import { anyFlightActive } from "../../state/flight";
import {
  columnMapping,
  defaultResidualName,
  fitError,
  fitIsStale,
  fitting,
  forceOnly,
  logs,
  mass,
  namedResidual,
  residualName,
  runFit,
  saveAndFly,
  unmappedLog,
} from "../../state/identification";
import { flyable } from "../../state/setup";
import { deleteResidual, findSavedResidual, residuals, saveResidual } from "../../state/simulation";
import { confirmDeletion } from "../../state/view";
import { download, FileButton } from "../common/files";
import { NumberField } from "../common/NumberField";
import { SimulatorChoice } from "../setup/SimulatorChoice";

export function IdentifyPanel(): JSX.Element {
  const drone = selectedDrone.value?.drone;
  const disabledReason = !logs.value.some(({ test }) => !test)
    ? "Add a log to fit to."
    : unmappedLog.value && missingInput(columnMapping.value, unmappedLog.value.headings);
  const ready = !disabledReason && !fitting.value && connection.value === "connected";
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
            set={(value) => (mass.value = value)}
            empty={{
              label: `${drone?.mass ?? ""}, as the ${drone?.name ?? "drone"}`,
              set: () => (mass.value = null),
            }}
          />
          <label class="checkbox" title="Leave the residual torque at zero">
            <input
              type="checkbox"
              checked={forceOnly.value}
              onChange={(event) => (forceOnly.value = event.currentTarget.checked)}
            />
            Force only
          </label>
        </div>
        <button type="button" class="action" disabled={!ready} onClick={() => void runFit()}>
          {fitting.value ? "Fitting…" : "Fit"}
        </button>
        {disabledReason && <p class="hint">{disabledReason}</p>}
        {fitError.value && (
          <p class="bad multiline" role="alert">
            {fitError.value}
          </p>
        )}
      </section>
      {namedResidual.value && !fitIsStale.value && <SaveResidual fitted={namedResidual.value} />}
      <ResidualLibrary />
    </>
  );
}

function SaveResidual({ fitted }: { fitted: Residual }): JSX.Element {
  const { label, has_solver } = selectedController.value;
  const saved = !!findSavedResidual(fitted);
  return (
    <section aria-label="The fitted residual">
      <div class="fields one">
        <label>
          Name of the residual
          <input
            type="text"
            maxLength={200}
            value={residualName.value}
            placeholder={defaultResidualName.value}
            onInput={(event) => (residualName.value = event.currentTarget.value)}
          />
        </label>
        <SimulatorChoice label="Simulator to fly it in" />
      </div>
      <div class="buttons">
        <button
          type="button"
          class="primary"
          disabled={anyFlightActive.value || !flyable.value || !has_solver}
          title={has_solver ? undefined : `${label} has no model that a residual could augment`}
          onClick={() => void saveAndFly().catch(reportError)}
        >
          Save and fly
        </button>
        <button
          type="button"
          disabled={saved}
          onClick={() => void saveResidual(fitted).catch(reportError)}
        >
          {saved ? "Saved" : "Save"}
        </button>
      </div>
    </section>
  );
}

function ResidualLibrary(): JSX.Element {
  const load = (file: File) => void api.importResidual(file).then(saveResidual).catch(reportError);
  return (
    <section aria-label="Residuals">
      <h2>Residuals</h2>
      {residuals.value.map((entry) => (
        <p key={entry.id} class="list-item">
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
