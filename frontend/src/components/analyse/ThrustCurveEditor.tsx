import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { defaultCommandRange, parseThrustCurve } from "../../analysis/columnMapping";
import { selectedDrone } from "../../state/drones";
import { columnMapping, updateMapping } from "../../state/identification";
import { NumberField } from "../common/NumberField";
import { Select } from "../common/Select";

const MAX_COMMAND = 1e7;

/** The part of the mapping editor that turns motor commands into thrust. */
export function ThrustCurveEditor(): JSX.Element {
  const mapping = columnMapping.value;
  const drone = selectedDrone.value?.drone;
  const [low, high] = mapping.command_range ?? defaultCommandRange(mapping) ?? [0, 1];
  return (
    <>
      <div class="fields" style={{ alignItems: "start" }}>
        <Select<string>
          label="Thrust curve"
          choices={{ formula: "Formula", table: "Measured table" }}
          value={mapping.thrust_curve ? "table" : "formula"}
          set={(kind) => updateMapping({ thrust_curve: kind === "table" ? [] : null })}
        />
        <NumberField
          label="No thrust at"
          values={[low]}
          min={-MAX_COMMAND}
          max={MAX_COMMAND}
          set={(value) => updateMapping({ command_range: [value, high] })}
        />
        {mapping.thrust_curve ? (
          <ThrustTable points={mapping.thrust_curve} />
        ) : (
          <>
            <NumberField
              label="Full thrust at"
              values={[high]}
              min={-MAX_COMMAND}
              max={MAX_COMMAND}
              set={(value) => updateMapping({ command_range: [low, value] })}
            />
            <NumberField
              label="Expo"
              values={[mapping.thrust_expo]}
              min={0}
              max={1}
              step={0.05}
              set={(value) => updateMapping({ thrust_expo: value })}
              empty={{ label: "0 to 1", set: () => updateMapping({ thrust_expo: null }) }}
            />
            <NumberField
              label="Full thrust"
              unit="N a rotor"
              values={[mapping.thrust_max]}
              min={0.001}
              max={10000}
              set={(value) => updateMapping({ thrust_max: value })}
              empty={{
                label: `${drone?.thrust_max ?? ""}, as the drone`,
                set: () => updateMapping({ thrust_max: null }),
              }}
            />
          </>
        )}
        {mapping.voltage && (
          <NumberField
            label="At a voltage of"
            values={[mapping.thrust_voltage]}
            min={0.001}
            max={1e6}
            set={(value) => updateMapping({ thrust_voltage: value })}
            empty={{ label: "as logged", set: () => updateMapping({ thrust_voltage: null }) }}
          />
        )}
      </div>
      <p class="hint">
        {!mapping.thrust_curve &&
          "Expo is 0 if thrust is linear in the command and 1 if it is quadratic, as in PX4's THR_MDL_FAC and ArduPilot's MOT_THST_EXPO. "}
        Commands reach the rotors through the drone's motor lag
        {drone && ` of ${Math.round(1000 * drone.motor_lag)} ms`}.
      </p>
    </>
  );
}

function ThrustTable({ points }: { points: number[][] }): JSX.Element {
  const [text, setText] = useState(points.map((point) => point.join("  ")).join("\n"));
  const valid = parseThrustCurve(text) !== null;
  const edit = (typed: string) => {
    setText(typed);
    updateMapping({ thrust_curve: parseThrustCurve(typed) ?? [] });
  };
  return (
    <label class="thrust-table">
      <span class={valid ? undefined : "bad"}>
        On each line, a command and one rotor's thrust <small>(N)</small>
      </span>
      <textarea
        rows={4}
        placeholder={"1200  0.6\n1600  3.5\n2000  8.5"}
        aria-invalid={!valid}
        value={text}
        onInput={(event) => edit(event.currentTarget.value)}
      />
    </label>
  );
}
