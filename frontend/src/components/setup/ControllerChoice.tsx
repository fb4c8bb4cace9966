import { batch } from "@preact/signals";
import type { JSX } from "preact";
import { acceptsWeights } from "../../api/controllers";
import type { ControllerId, Weights } from "../../api/types";
import { reportError } from "../../state/alerts";
import {
  controllerId,
  DEFAULT_WEIGHTS,
  deleteWeights,
  findSavedWeights,
  importWeights,
  refreshWeights,
  requestedController,
  savedWeights,
  saveWeights,
  selectedController,
  weights,
} from "../../state/controller";
import { controllers, labelsById } from "../../state/registries";
import { widthOverrides } from "../../state/setup";
import { confirmDeletion, mode } from "../../state/view";
import { download, FileButton } from "../common/files";
import { Select } from "../common/Select";

const weightsName = ({ name }: Weights) => (name?.length ? name : "Unnamed");

export function exportWeights(selected: Weights): void {
  const file = { format: "gaterun-weights", version: 1, ...selected };
  download(weightsName(selected), "weights.json", `${JSON.stringify(file, null, 2)}\n`);
}

function selectController(id: ControllerId): void {
  batch(() => {
    requestedController.value = id;
    weights.value = null;
  });
}

function selectWeights(key: string): void {
  if (key === "flown") return;
  const selected = savedWeights.value.find(({ id }) => `#${id}` === key)?.weights ?? null;
  batch(() => {
    weights.value = selected;
    if (selected?.widths?.w_gate ?? selected?.widths?.w_n) widthOverrides.value = {};
  });
}

export function ControllerChoice(): JSX.Element {
  const controllerSelect = (
    <Select<ControllerId>
      label="Controller"
      tooltip={selectedController.value.description}
      choices={labelsById(controllers.value)}
      value={controllerId.value}
      set={selectController}
    />
  );
  if (!selectedController.value.can_be_tuned)
    return <div class="fields one">{controllerSelect}</div>;

  const [selected, entry] = [weights.value, findSavedWeights(weights.value)];
  const compatible = savedWeights.value.filter((saved) =>
    acceptsWeights(selectedController.value, saved.weights),
  );
  const choices = {
    "": DEFAULT_WEIGHTS.name,
    ...Object.fromEntries(compatible.map((saved) => [`#${saved.id}`, weightsName(saved.weights)])),
    ...(selected && !entry && { flown: selected.name?.length ? selected.name : "As last flown" }),
  };
  // A study may have finished since the list was fetched.
  return (
    <div class="controller" onPointerEnter={() => void refreshWeights().catch(() => null)}>
      <div class="fields" title={selected?.description}>
        {controllerSelect}
        <Select<string>
          label={mode.value === "tune" ? "Starting weights" : "Weights"}
          choices={choices}
          value={entry ? `#${entry.id}` : selected ? "flown" : ""}
          set={selectWeights}
        />
      </div>
      <p class="hint presets">
        <FileButton
          label="Open weights…"
          class="link"
          onFile={(file) => void importWeights(file).catch(reportError)}
        />
        {selected && !entry && (
          <button
            type="button"
            class="link"
            onClick={() => void saveWeights(selected).catch(reportError)}
          >
            Save
          </button>
        )}
        {selected && (
          <button type="button" class="link" onClick={() => exportWeights(selected)}>
            Download
          </button>
        )}
        {!!entry?.revision && (
          <button
            type="button"
            class="link"
            aria-label="Delete weights"
            onClick={() =>
              confirmDeletion("weights", weightsName(entry.weights), () => deleteWeights(entry))
            }
          >
            Delete
          </button>
        )}
      </p>
    </div>
  );
}
