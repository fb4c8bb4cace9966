import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api } from "../../api/client";
import type { CalibrationEntry, CalibrationFit } from "../../api/types";
import { lastError, reportError } from "../../state/alerts";
import {
  calibrations,
  deleteCalibration,
  fitReport,
  importCalibration,
  saveFit,
  selectedCalibration,
} from "../../state/calibration";
import { openConsole } from "../../state/flight";
import { linkName } from "../../state/link";
import { hasEnded, runs } from "../../state/runs";
import { confirmDeletion } from "../../state/view";
import { describeCalibration, nameOfFit } from "../../text/describeLink";
import { dateTime, plural } from "../../text/format";
import { download, FileButton } from "../common/files";

function attempt(action: () => Promise<unknown>): void {
  lastError.value = null;
  action().catch(reportError);
}

export function CalibrationPanel(): JSX.Element {
  const report = fitReport.value;
  const saved = calibrations.value?.find(({ id }) => id === report?.saved_id);
  return (
    <>
      {saved ? (
        <SavedFit entry={saved} />
      ) : (
        report && <SaveFit key={`${report.id} ${report.phase}`} fit={report.fit} />
      )}
      <RefineFromRaces />
      <CalibrationLibrary />
    </>
  );
}

function SaveFit({ fit }: { fit: CalibrationFit | null | undefined }): JSX.Element {
  const [defaultName] = useState(nameOfFit(fit?.drone.name ?? "", dateTime(new Date().toJSON())));
  const [name, setName] = useState("");
  const [saving, setSaving] = useState(false);
  const good = !!fit && !fit.problems.length;
  const save = () => {
    setSaving(true);
    attempt(() => saveFit(name.trim() || defaultName).finally(() => setSaving(false)));
  };
  return (
    <section aria-label="The fit">
      {good && (
        <div class="fields one">
          <label>
            Name of the drone and its calibration
            <input
              type="text"
              maxLength={100}
              value={name}
              placeholder={defaultName}
              onInput={(event) => setName(event.currentTarget.value)}
            />
          </label>
        </div>
      )}
      <div class="actions two">
        <button type="button" class="action" disabled={!good || saving} onClick={save}>
          Save
        </button>
        <button type="button" onClick={() => attempt(api.discardFit)}>
          Discard
        </button>
      </div>
      {good && (
        <p class="hint">It adds both to your library, and selects them for the next flight.</p>
      )}
    </section>
  );
}

function SavedFit({ entry }: { entry: CalibrationEntry }): JSX.Element {
  return (
    <section aria-label="The fit">
      <p class="good multiline">Saved as “{entry.calibration.name}”.</p>
      <button type="button" class="action" onClick={() => openConsole()}>
        Go to Fly
      </button>
    </section>
  );
}

function RefineFromRaces(): JSX.Element {
  const [chosenIds, setChosenIds] = useState<string[]>([]);
  const races = (runs.value ?? []).filter(
    (run) => run.real && hasEnded(run) && (run.link ?? linkName.value) === linkName.value,
  );
  const chosen = races.map(({ id }) => id).filter((id) => chosenIds.includes(id));
  const toggle = (id: string) =>
    setChosenIds(chosen.includes(id) ? chosen.filter((other) => other !== id) : [...chosen, id]);
  return (
    <section aria-label="Refine from races">
      <h2>Refine from races</h2>
      <p class="hint">
        {races.length
          ? "Tick real runs. The fit starts from the drone and calibration of the newest."
          : "This link has flown no race yet."}
      </p>
      <div class="rows" hidden={!races.length}>
        {races.map(({ id, name, started_at, laps = 0, drone }) => (
          <label key={id} class="checkbox list-item" title={`${name}, flown by ${drone}`}>
            <input type="checkbox" checked={chosen.includes(id)} onChange={() => toggle(id)} />
            <span>{name}</span>
            <small>
              {plural(laps, "lap")} · {dateTime(started_at)}
            </small>
          </label>
        ))}
      </div>
      <button
        type="button"
        hidden={!races.length}
        disabled={!chosen.length || fitReport.value?.phase === "fitting"}
        onClick={() => attempt(() => api.refine(chosen))}
      >
        Refine
      </button>
    </section>
  );
}

function CalibrationLibrary(): JSX.Element {
  return (
    <section aria-label="Calibrations">
      <h2>Calibrations</h2>
      {calibrations.value?.map(({ id, calibration }) => (
        <div key={id} class="calibration-entry">
          <p class="list-item">
            <span>{calibration.name}</span>
            <button
              type="button"
              class="link"
              onClick={() =>
                confirmDeletion("calibration", calibration.name, () => deleteCalibration(id))
              }
            >
              Delete
            </button>
            <button
              type="button"
              class="link"
              onClick={() =>
                download(calibration.name, "calibration.json", JSON.stringify(calibration, null, 2))
              }
            >
              Export
            </button>
          </p>
          <p class="hint multiline">
            {id === selectedCalibration.value?.id && <b class="good">In use. </b>}
            {calibration.link === linkName.value
              ? describeCalibration(calibration)
              : `For another link: ${calibration.link}.`}
          </p>
        </div>
      ))}
      <FileButton
        label="Import a calibration"
        onFile={(file) => attempt(() => importCalibration(file))}
      />
    </section>
  );
}
