import type { Signal } from "@preact/signals";
import type { Attributes, JSX } from "preact";
import type { Conditions, Disturbances, Residual } from "../api/types";
import { underWay } from "../state/flight";
import { fingerprint } from "../state/identity";
import { engaged, real } from "../state/link";
import {
  disturbances,
  entryOf,
  model,
  MODELS,
  residual,
  residuals,
  sim,
  simResidual,
  SIMULATORS,
  TYPICAL,
  UNDISTURBED,
} from "../state/simulation";
import { mode } from "../state/view";
import { Choice } from "./common/Choice";
import { signed } from "./common/format";
import { NumberField } from "./common/NumberField";
import { ControllerChoice } from "./ControllerChoice";

/** Label, unit, the factor to that unit, and the most in it. */
const FIELDS: Record<keyof Disturbances, [string, string, number, number]> = {
  wind: ["Wind", "m/s", 1, 30],
  gusts: ["Gusts", "m/s", 1, 15],
  noise: ["Noise", "×", 1, 100],
  mass_error: ["Mass", "±%", 100, 90],
  inertia_error: ["Inertia", "±%", 100, 90],
  thrust_error: ["Thrust", "±%", 100, 90],
  delay_min: ["Delay", "ms", 1000, 200],
  delay_max: ["up to", "ms", 1000, 200],
  gate_error: ["Gates", "±m", 1, 5],
};

interface Props extends Attributes {
  /** In place of the flight's own, and shown open. */
  own?: Signal<Required<Disturbances>>;
}

export function SimulationControls({ own }: Props): JSX.Element | null {
  // None of it can change in the air, and the panel needs the room.
  if ((underWay.value || engaged.value) && mode.value === "fly") return null;
  const simulated = !real.value || mode.value !== "fly";
  return (
    <section aria-label="Simulation">
      <div class={simulated ? "fields" : "fields one"}>
        {simulated && (
          <Choice
            label="Simulator"
            choices={SIMULATORS}
            value={sim.value}
            set={(it) => (sim.value = it)}
          />
        )}
        <Choice
          label="Controller's model"
          choices={MODELS}
          value={model.value}
          set={(it) => (model.value = it)}
        />
      </div>
      {simulated && sim.value === "residual" && (
        <ResidualChoice label="Simulator's residual" chosen={simResidual} />
      )}
      {model.value === "augmented" && (
        <ResidualChoice label="Controller's residual" chosen={residual} />
      )}
      <ControllerChoice />
      {simulated && <DisturbanceFields chosen={own ?? disturbances} open={!!own} />}
    </section>
  );
}

function ResidualChoice({
  label,
  chosen,
}: {
  label: string;
  chosen: Signal<Residual | null>;
}): JSX.Element {
  const known = entryOf(chosen.value);
  const choices = {
    "":
      sim.value === "simple" || (real.value && mode.value === "fly")
        ? "None: motor lag alone"
        : "Built in, for this simulator",
    ...Object.fromEntries(residuals.value.map((entry) => [`#${entry.id}`, entry.residual.name])),
    ...(chosen.value && !known && { flown: chosen.value.name }),
  };
  const choose = (key: string) => {
    if (key !== "flown")
      chosen.value = residuals.value.find(({ id }) => `#${id}` === key)?.residual ?? null;
  };
  return (
    <div class="fields one">
      <Choice<string>
        label={label}
        choices={choices}
        value={known ? `#${known.id}` : chosen.value ? "flown" : ""}
        set={choose}
      />
    </div>
  );
}

function DisturbanceFields({
  chosen,
  open,
}: {
  chosen: Signal<Required<Disturbances>>;
  open: boolean;
}): JSX.Element {
  const is = (preset: Disturbances) => fingerprint(preset) === fingerprint(chosen.value);
  // Each end of the delay pushes the other along.
  const set = (key: keyof Disturbances, value: number) => {
    const next = { ...chosen.value, [key]: value };
    if (next.delay_min > next.delay_max) next.delay_min = next.delay_max = value;
    chosen.value = next;
  };
  return (
    <details open={open}>
      <summary>
        Disturbances: {is(UNDISTURBED) ? "none" : <b>{is(TYPICAL) ? "typical" : "custom"}</b>}
      </summary>
      <div class="fields three">
        {(Object.keys(FIELDS) as (keyof Disturbances)[]).map((key) => {
          const [label, unit, factor, max] = FIELDS[key];
          const shown = Number((factor * chosen.value[key]).toPrecision(10));
          return (
            <NumberField
              key={key}
              label={label}
              unit={unit}
              values={[shown]}
              min={0}
              max={max}
              set={(it) => set(key, it / factor)}
            />
          );
        })}
      </div>
      <p class="hint presets">
        The seed draws them.
        <button type="button" class="link" onClick={() => (chosen.value = UNDISTURBED)}>
          None
        </button>
        <button type="button" class="link" onClick={() => (chosen.value = TYPICAL)}>
          Typical
        </button>
      </p>
    </details>
  );
}

export function describeConditions({
  mass = 1,
  thrust = 1,
  inertia = [1, 1, 1],
  wind = [0, 0, 0],
  delay = 0,
}: Conditions): string {
  const percent = (factor: number) => `${signed(100 * (factor - 1), 0)}%`;
  return (
    `mass ${percent(mass)}, thrust ${percent(thrust)}, inertia ${inertia.map(percent).join(" ")}, ` +
    `wind ${Math.hypot(...wind).toFixed(1)} m/s, delay ${(1000 * delay).toFixed(0)} ms`
  );
}
