import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api } from "../../api/client";
import type { Drone, DroneEntry } from "../../api/types";
import { errorMessage } from "../../state/alerts";
import { refreshDrones } from "../../state/drones";
import { EDITOR_ID, newId } from "../../state/identity";
import { closeDialog, Dialog } from "../common/Dialog";
import { download, FileButton } from "../common/files";
import { NumberField } from "../common/NumberField";

const SCALAR_FIELDS = [
  ["mass", "Mass", "kg"],
  ["radius", "Collision radius", "m"],
  ["motor_lag", "Motor lag", "s"],
  ["thrust_min", "Least rotor thrust", "N"],
  ["thrust_max", "Most rotor thrust", "N"],
  ["thrust_coefficient", "Thrust coefficient", "N s²"],
  ["arm_x", "Arm, forward", "m"],
  ["arm_y", "Arm, sideways", "m"],
  ["torque_ratio", "Torque ratio", "m"],
] as const;
const PER_AXIS_FIELDS = [
  ["inertia", "inertia", "kg m²"],
  ["rate_max", "rate limit", "rad/s"],
  ["rate_gain", "rate gain", "1/s"],
] as const;

export function DroneDialog({ entry }: { entry: DroneEntry }): JSX.Element {
  const isUserDrone = entry.revision > 0;
  const [drone, setDrone] = useState(
    isUserDrone ? entry.drone : { ...entry.drone, name: `My ${entry.drone.name}`, description: "" },
  );
  const [error, setError] = useState<string>();
  const change = (fields: Partial<Drone>) => setDrone((before) => ({ ...before, ...fields }));
  const showAnyError = (promise: Promise<unknown>) =>
    void promise.catch((failure: unknown) => setError(errorMessage(failure)));

  const save = async () => {
    const saved = await api.saveDrone(isUserDrone ? entry.id : newId(), {
      drone,
      based_on: entry.revision,
      editor: EDITOR_ID,
    });
    await refreshDrones(saved.id);
    closeDialog();
  };
  const remove = async () => {
    if (!confirm(`Delete the drone “${entry.drone.name}” for good?`)) return;
    await api.deleteDrone(entry.id);
    await refreshDrones(entry.id);
    closeDialog();
  };
  const actions = (
    <>
      {isUserDrone && (
        <button type="button" onClick={() => showAnyError(remove())}>
          Delete
        </button>
      )}
      <FileButton
        label="Load file"
        onFile={(file) => showAnyError(api.importDrone(file).then(setDrone))}
      />
      <button
        type="button"
        onClick={() => download(drone.name, "json", JSON.stringify(drone, null, 2))}
      >
        Download
      </button>
      <button type="button" class="primary" onClick={() => showAnyError(save())}>
        {isUserDrone ? "Save" : "Save as my drone"}
      </button>
    </>
  );
  const range = { min: 0, max: 10_000 };
  return (
    <Dialog title="Drone" error={error} actions={actions}>
      <div class="fields one">
        <label>
          Name
          <input
            type="text"
            maxLength={200}
            value={drone.name}
            onInput={(event) => change({ name: event.currentTarget.value })}
          />
        </label>
      </div>
      <div class="fields three">
        {SCALAR_FIELDS.map(([key, label, unit]) => (
          <NumberField
            key={key}
            {...{ label, unit }}
            {...range}
            values={[drone[key]]}
            set={(value) => change({ [key]: value })}
          />
        ))}
        {PER_AXIS_FIELDS.flatMap(([key, label, unit]) =>
          ["Roll", "Pitch", "Yaw"].map((axis, index) => (
            <NumberField
              key={key + axis}
              label={`${axis} ${label}`}
              unit={unit}
              {...range}
              values={[drone[key][index]]}
              set={(value) => change({ [key]: drone[key].with(index, value) })}
            />
          )),
        )}
      </div>
    </Dialog>
  );
}
