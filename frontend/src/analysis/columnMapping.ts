/** A column mapping says which column of a flight log holds which quantity, and in what unit. */
import type { LogMapping } from "../api/types";

export type MappingKey = keyof LogMapping;

export interface MappingField {
  key: MappingKey;
  label: string;
  /** This names the component that each of the field's columns holds. */
  components: string[];
  optional?: boolean;
  options?: Partial<Record<MappingKey, Record<string, string>>>;
}

const XYZ = ["x", "y", "z"];
export const MAPPING_FIELDS: MappingField[] = [
  {
    key: "time",
    label: "Time",
    components: [""],
    options: { time_unit: { s: "s", ms: "ms", us: "µs", ns: "ns" } },
  },
  {
    key: "velocity",
    label: "Velocity",
    components: XYZ,
    options: {
      length_unit: { m: "m/s", cm: "cm/s", mm: "mm/s", ft: "ft/s" },
      velocity_frame: { world: "World frame", body: "Body frame" },
    },
  },
  {
    key: "quat_wxyz",
    label: "Quaternion",
    components: ["w", ...XYZ],
    options: { axes: { flu: "z up (FLU)", frd: "z down (FRD, NED)" } },
  },
  {
    key: "rates",
    label: "Body rates",
    components: XYZ,
    options: { rates_unit: { "rad/s": "rad/s", "deg/s": "deg/s" } },
  },
  {
    key: "rotors",
    label: "Rotors",
    components: ["front left", "back left", "back right", "front right"],
    options: { rotors_unit: { "rad/s": "rad/s", rpm: "rpm", hz: "Hz", n: "N of thrust" } },
  },
  {
    key: "acceleration",
    label: "Accelerometer",
    components: XYZ,
    optional: true,
    options: { acceleration_unit: { "m/s2": "m/s²", g: "g" } },
  },
  { key: "angular_acceleration", label: "Angular acceleration", components: XYZ, optional: true },
  { key: "height", label: "Position z", components: [""], optional: true },
];

export function columnsOf(
  mapping: Partial<LogMapping>,
  { key, components }: MappingField,
): string[] {
  const selected = [mapping[key] ?? []].flat();
  return components.map((_, index) => String(selected[index] ?? ""));
}

/** Returns true if a required or partly filled field names a column that the log lacks. */
export function lacksColumns(mapping: Partial<LogMapping>, headings: string[]): boolean {
  return MAPPING_FIELDS.some((field) => {
    const columns = columnsOf(mapping, field);
    return (
      (!field.optional || columns.some(Boolean)) &&
      !columns.every((column) => column && headings.includes(column))
    );
  });
}

/**
 * Returns a field's value after one of its columns is chosen. Related columns are usually adjacent,
 * so choosing the first also fills the empty ones from the headings that follow it.
 */
export function assignColumn(
  mapping: Partial<LogMapping>,
  field: MappingField,
  componentIndex: number,
  heading: string,
  headings: string[],
): string | string[] | null {
  if (!heading && field.optional) return null;
  if (field.components.length === 1) return heading;
  const following = (index: number) =>
    componentIndex || !heading ? "" : (headings[headings.indexOf(heading) + index] ?? "");
  return columnsOf(mapping, field).map((column, index) => {
    if (index === componentIndex) return heading;
    return headings.includes(column) ? column : following(index);
  });
}
