import type { JSX } from "preact";
import {
  calibrationsOfLink,
  fitReport,
  selectCalibration,
  selectedCalibration,
  showCalibration,
} from "../../state/calibration";
import { drones, selectDrone, selectedDrone } from "../../state/drones";
import { flownCalibration, realFlightActive } from "../../state/link";
import { describeCalibration } from "../../text/describeLink";
import { KeyValueList } from "../common/KeyValueList";
import { Select } from "../common/Select";

/** Chooses the calibration of the next flight, or names that of the current one. */
export function CalibrationChoice(): JSX.Element {
  if (realFlightActive.value)
    return (
      <section aria-label="Calibration in use">
        <KeyValueList entries={{ Calibration: flownCalibration.value ?? "None" }} />
      </section>
    );
  const selected = selectedCalibration.value;
  const choices = calibrationsOfLink.value.map(({ id, calibration }) => [
    `#${id}`,
    calibration.name,
  ]);
  return (
    <section aria-label="Calibration in use">
      <div class="fields one">
        <Select<string>
          label="Calibration"
          choices={{ "": "None", ...(Object.fromEntries(choices) as Record<string, string>) }}
          value={selected ? `#${selected.id}` : ""}
          set={(key) => selectCalibration(key.slice(1))}
        />
      </div>
      <p class="hint">
        {selected
          ? describeCalibration(selected.calibration)
          : "It flies on the link file's figures. To measure the real ones, take off and press Calibrate."}{" "}
        <button type="button" class="link" onClick={showCalibration}>
          Manage…
        </button>
      </p>
      <OtherDroneWarning />
      <UnsavedFit />
    </section>
  );
}

/** A fit's drone and calibration are saved with the same id. */
function OtherDroneWarning(): JSX.Element | null {
  const fitted = drones.value.find(({ id }) => id === selectedCalibration.value?.id);
  if (!fitted || fitted.id === selectedDrone.value?.id) return null;
  return (
    <p class="warning">
      It was fitted together with the drone “{fitted.drone.name}”.{" "}
      <button type="button" class="link" onClick={() => selectDrone(fitted.id)}>
        Select that drone
      </button>
    </p>
  );
}

function UnsavedFit(): JSX.Element | null {
  const report = fitReport.value;
  if (!report || report.saved_id) return null;
  if (report.error) return <p class="warning">There is no fit, because {report.error}.</p>;
  if (!report.fit) return <p class="warning">Fitting the calibration…</p>;
  return (
    <p class="warning">
      {report.fit.problems.length ? "The last fit is poor." : "The last fit is not saved."}{" "}
      <button type="button" class="link" onClick={showCalibration}>
        Show it
      </button>
    </p>
  );
}
