import { batch } from "@preact/signals";
import type { JSX } from "preact";
import type { ControllerKind, Weights } from "../api/types";
import {
  controller,
  controllerOf,
  CONTROLLERS,
  DEFAULTS,
  deleteWeights,
  importWeights,
  refreshWeights,
  savedAs,
  savedWeights,
  saveWeights,
  weights,
} from "../state/controller";
import { report } from "../state/problem";
import { widths } from "../state/setup";
import { confirmDeletion, mode } from "../state/view";
import { Choice } from "./common/Choice";
import { download, FileButton } from "./common/files";

const nameOf = ({ name }: Weights) => (name?.length ? name : "Unnamed");

export function exportWeights(chosen: Weights): void {
  const file = { format: "gaterun-weights", version: 1, ...chosen };
  download(nameOf(chosen), "weights.json", `${JSON.stringify(file, null, 2)}\n`);
}

function chooseController(kind: ControllerKind): void {
  batch(() => {
    controller.value = kind;
    weights.value = null;
  });
}

function chooseWeights(key: string): void {
  if (key === "flown") return;
  const chosen = savedWeights.value.find(({ id }) => `#${id}` === key)?.weights ?? null;
  batch(() => {
    weights.value = chosen;
    if (chosen?.widths?.w_gate ?? chosen?.widths?.w_n) widths.value = {};
  });
}

export function ControllerChoice(): JSX.Element {
  const [chosen, entry] = [weights.value, savedAs(weights.value)];
  const suitable = savedWeights.value.filter((it) => controllerOf(it.weights) === controller.value);
  const choices = {
    "": DEFAULTS.name,
    ...Object.fromEntries(suitable.map((it) => [`#${it.id}`, nameOf(it.weights)])),
    ...(chosen && !entry && { flown: chosen.name?.length ? chosen.name : "As last flown" }),
  };
  // A study may have finished since the list was fetched.
  return (
    <div class="controller" onPointerEnter={() => void refreshWeights().catch(() => null)}>
      <div class="fields" title={chosen?.description}>
        <Choice
          label="Controller"
          choices={CONTROLLERS}
          value={controller.value}
          set={chooseController}
        />
        <Choice<string>
          label={mode.value === "tune" ? "Starting weights" : "Weights"}
          choices={choices}
          value={entry ? `#${entry.id}` : chosen ? "flown" : ""}
          set={chooseWeights}
        />
      </div>
      <p class="hint presets">
        <FileButton
          label="Open weights…"
          class="link"
          onFile={(file) => void importWeights(file).catch(report)}
        />
        {chosen && !entry && (
          <button type="button" class="link" onClick={() => void saveWeights(chosen).catch(report)}>
            Save
          </button>
        )}
        {chosen && (
          <button type="button" class="link" onClick={() => exportWeights(chosen)}>
            Download
          </button>
        )}
        {!!entry?.revision && (
          <button
            type="button"
            class="link"
            aria-label="Delete weights"
            onClick={() =>
              confirmDeletion("weights", nameOf(entry.weights), () => deleteWeights(entry))
            }
          >
            Delete
          </button>
        )}
      </p>
    </div>
  );
}
