import type { ComponentProps, JSX } from "preact";
import type { Check, Drone } from "../../api/types";
import {
  canEstimate,
  type DroneDraft,
  ESTIMATED_SCALARS,
  ESTIMATED_TRIPLES,
  hasEstimates,
  type Scalar,
  type Triple,
  withAllEstimated,
} from "../../state/droneDraft";
import { NumberField } from "../common/NumberField";

const LABELS: Record<Scalar | Triple, [label: string, unit: string]> = {
  radius: ["Collision radius", "m"],
  arm_x: ["Arm, forward", "m"],
  arm_y: ["Arm, sideways", "m"],
  motor_lag: ["Motor lag", "s"],
  thrust_min: ["Least rotor thrust", "N"],
  thrust_coefficient: ["Thrust coefficient", "N s²"],
  torque_ratio: ["Torque ratio", "m"],
  inertia: ["inertia", "kg m²"],
  rate_max: ["rate limit", "rad/s"],
  rate_gain: ["rate gain", "1/s"],
};
/** Frames and propellers are sold in these units. */
const SIZES = [
  { key: "wheelbase", label: "Wheelbase", unit: "mm", metres: 0.001, min: 20, max: 3000 },
  {
    key: "propeller_diameter",
    label: "Propeller",
    unit: "inch",
    metres: 0.0254,
    min: 0.5,
    max: 39,
  },
] as const;
const RANGE = { min: 0, max: 10_000 };

interface Props {
  draft: DroneDraft;
  /** The draft as the server last completed it, which holds the estimates. */
  completed: Drone;
  checks: Check[];
  change: (fields: Partial<DroneDraft>) => void;
}

export function DroneFields({ draft, completed, checks, change }: Props): JSX.Element {
  const isFlagged = (key: string) => checks.some((check) => check.field === `drone.${key}`);
  const estimable = (
    value: number | null,
    estimate: number | undefined,
    set: (value: number | null) => void,
  ) => ({
    ...RANGE,
    values: [value ?? estimate],
    estimated: value === null,
    set,
    empty: canEstimate(draft) ? { label: "", set: () => set(null) } : undefined,
  });
  return (
    <>
      <div class="fields three four">
        <Field
          label="Mass"
          unit="kg"
          {...RANGE}
          values={[draft.mass]}
          set={(mass) => change({ mass })}
        />
        {SIZES.map(({ key, metres, ...field }) => (
          <Field
            key={key}
            {...field}
            flagged={isFlagged(key)}
            values={[draft[key] ? Number((draft[key] / metres).toPrecision(4)) : null]}
            set={(value) => change({ [key]: Number((value * metres).toPrecision(10)) })}
            empty={
              hasEstimates(draft)
                ? undefined
                : { label: "", set: () => change({ [key]: undefined }) }
            }
          />
        ))}
        <Field
          label="Most rotor thrust"
          unit="N"
          {...RANGE}
          flagged={isFlagged("thrust_max")}
          values={[draft.thrust_max]}
          set={(thrust_max) => change({ thrust_max })}
        />
      </div>
      <div class="estimate-offer">
        <p class="hint">
          {hasEstimates(draft)
            ? "Estimates follow these four. Type over one that you know; clear a field to estimate it."
            : "These four are enough to estimate the rest. The wheelbase is the diagonal between two motors. Thrust is for one rotor, and 1000 g is 9.81 N."}
        </p>
        <button
          type="button"
          onClick={() => change(withAllEstimated(draft))}
          disabled={!canEstimate(draft)}
          title={canEstimate(draft) ? undefined : "Enter the wheelbase and the propeller first"}
        >
          Estimate the rest
        </button>
      </div>
      <div class="fields three four">
        {ESTIMATED_SCALARS.map((key) => (
          <Field
            key={key}
            label={LABELS[key][0]}
            unit={LABELS[key][1]}
            flagged={isFlagged(key)}
            {...estimable(draft[key], completed[key], (value) => change({ [key]: value }))}
          />
        ))}
      </div>
      <div class="fields three">
        {ESTIMATED_TRIPLES.flatMap((key) =>
          ["Roll", "Pitch", "Yaw"].map((name, axis) => (
            <Field
              key={key + name}
              label={`${name} ${LABELS[key][0]}`}
              unit={LABELS[key][1]}
              flagged={isFlagged(key)}
              {...estimable(draft[key][axis] ?? null, completed[key][axis], (value) =>
                change({ [key]: draft[key].with(axis, value) }),
              )}
            />
          )),
        )}
      </div>
    </>
  );
}

function Field({
  estimated,
  flagged,
  ...field
}: ComponentProps<typeof NumberField> & { estimated?: boolean; flagged?: boolean }): JSX.Element {
  return (
    <div class={`drone-field ${estimated ? "estimated" : ""} ${flagged ? "flagged" : ""}`}>
      <NumberField {...field} />
      {estimated && <em>estimated</em>}
    </div>
  );
}
