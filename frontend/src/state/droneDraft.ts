/** A drone as it is edited: null stands for each value that the server estimates. */
import type { Drone, PartialDrone } from "../api/types";

export const ESTIMATED_SCALARS = [
  "radius",
  "arm_x",
  "arm_y",
  "motor_lag",
  "thrust_min",
  "thrust_coefficient",
  "torque_ratio",
] as const;
export const ESTIMATED_TRIPLES = ["inertia", "rate_max", "rate_gain"] as const;

export type Scalar = (typeof ESTIMATED_SCALARS)[number];
export type Triple = (typeof ESTIMATED_TRIPLES)[number];
export type DroneDraft = Omit<Drone, Scalar | Triple | "estimated"> &
  Record<Scalar, number | null> &
  Record<Triple, (number | null)[]>;

export function toDraft({ estimated = [], ...fields }: Drone): DroneDraft {
  const draft: DroneDraft = { ...fields };
  for (const key of ESTIMATED_SCALARS) if (estimated.includes(key)) draft[key] = null;
  for (const key of ESTIMATED_TRIPLES)
    draft[key] = fields[key].map((value, axis) =>
      estimated.includes(key) || estimated.includes(`${key}[${axis}]`) ? null : value,
    );
  return draft;
}

export function withAllEstimated(draft: DroneDraft): DroneDraft {
  const blank = { ...draft };
  for (const key of ESTIMATED_SCALARS) blank[key] = null;
  for (const key of ESTIMATED_TRIPLES) blank[key] = [null, null, null];
  return blank;
}

export function hasEstimates(draft: DroneDraft): boolean {
  return [...ESTIMATED_SCALARS, ...ESTIMATED_TRIPLES].flatMap((key) => draft[key]).includes(null);
}

export function canEstimate(draft: DroneDraft): draft is DroneDraft & PartialDrone {
  return Boolean(draft.wheelbase && draft.propeller_diameter);
}
