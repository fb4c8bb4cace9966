/** A column mapping says which column of a flight log holds which quantity, and in what unit. */
import type { LogMapping } from "../api/types";
import { parseNumber } from "../text/parse";

export type MappingKey = keyof LogMapping;

export interface MappingField {
  key: MappingKey;
  label: string;
  /** This names the component that each of the field's columns holds. */
  components: string[];
  optional?: boolean;
  /** If given, the field is used only by the mappings for which this is true. */
  applies?: (mapping: Partial<LogMapping>) => boolean;
  options?: Partial<Record<MappingKey, Record<string, string>>>;
}

/** These are the commands for no thrust and for full thrust, in each unit of motor commands. */
const COMMAND_RANGES: Partial<Record<string, [number, number]>> = {
  pwm: [1000, 2000],
  throttle: [0, 1],
  percent: [0, 100],
  dshot: [48, 2047],
  uint16: [0, 65535],
};

/** Returns the range of the rotors' unit, or undefined if it is no unit of motor commands. */
export function defaultCommandRange(mapping: Partial<LogMapping>): [number, number] | undefined {
  return COMMAND_RANGES[mapping.rotors_unit ?? ""];
}

const AXES = { flu: "z up (FLU)", frd: "z down (FRD, NED)" };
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
    applies: (mapping) => !mapping.euler_rpy,
    options: { axes: AXES },
  },
  {
    key: "euler_rpy",
    label: "Euler angles",
    components: ["roll", "pitch", "yaw"],
    applies: (mapping) => !!mapping.euler_rpy,
    options: { euler_unit: { rad: "rad", deg: "deg" }, axes: AXES },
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
    options: {
      rotors_unit: {
        "rad/s": "rad/s",
        rpm: "rpm",
        hz: "Hz",
        n: "N of thrust",
        pwm: "PWM, µs",
        throttle: "Throttle, 0 to 1",
        percent: "Throttle, %",
        dshot: "DShot",
        uint16: "0 to 65535",
      },
    },
  },
  {
    key: "voltage",
    label: "Battery voltage",
    components: [""],
    optional: true,
    applies: (mapping) => !!defaultCommandRange(mapping),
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

export function fieldsOf(mapping: Partial<LogMapping>): MappingField[] {
  return MAPPING_FIELDS.filter(({ applies }) => applies?.(mapping) ?? true);
}

export function mappedColumns(mapping: Partial<LogMapping>): string[] {
  return fieldsOf(mapping)
    .flatMap((field) => columnsOf(mapping, field))
    .filter(Boolean);
}

export function columnsOf(
  mapping: Partial<LogMapping>,
  { key, components }: MappingField,
): string[] {
  const selected = [mapping[key] ?? []].flat();
  return components.map((_, index) => String(selected[index] ?? ""));
}

/** Returns true if a required or partly filled field names a column that the log lacks. */
export function lacksColumns(mapping: Partial<LogMapping>, headings: string[]): boolean {
  return fieldsOf(mapping).some((field) => {
    const columns = columnsOf(mapping, field);
    return (
      (!field.optional || columns.some(Boolean)) &&
      !columns.every((column) => column && headings.includes(column))
    );
  });
}

/** Returns what the user has yet to give before a log with these headings can be read. */
export function missingInput(mapping: Partial<LogMapping>, headings: string[]): string | null {
  if (lacksColumns(mapping, headings)) return "Say which column is which.";
  if (!defaultCommandRange(mapping)) return null;
  if (mapping.thrust_curve ? mapping.thrust_curve.length < 2 : mapping.thrust_expo == null)
    return "Give the motors' thrust curve.";
  if (mapping.voltage && !mapping.thrust_voltage) return "Give the thrust curve's voltage.";
  return null;
}

/**
 * Returns the mapping as the server and the command line read it. The editor remembers choices
 * that no longer apply, and those are left out. It is version 1 unless it needs version 2.
 */
export function mappingDocument(draft: Partial<LogMapping>): LogMapping {
  const hasCommands = !!defaultCommandRange(draft);
  const columns = mappedColumns(draft);
  const negate = draft.negate?.filter((column) => columns.includes(column)) ?? [];
  const unused: MappingKey[] = draft.euler_rpy ? ["quat_wxyz"] : ["euler_unit"];
  if (!hasCommands) unused.push("command_range", "thrust_curve", "voltage");
  if (!hasCommands || draft.thrust_curve) unused.push("thrust_expo", "thrust_max");
  if (!hasCommands || !draft.voltage) unused.push("thrust_voltage");
  if (!negate.length) unused.push("negate");
  const used = Object.entries({ ...draft, negate }).filter(
    ([key, value]) => value !== null && !unused.includes(key as MappingKey),
  );
  const version = hasCommands || draft.euler_rpy || negate.length ? 2 : 1;
  return { format: "gaterun-log-mapping", version, ...Object.fromEntries(used) } as LogMapping;
}

/**
 * Parses a command and a thrust on each line, as typed or pasted from a spreadsheet. A first line
 * of headings is skipped. Returns null if another line is not two numbers.
 */
export function parseThrustCurve(text: string): [number, number][] | null {
  const lines = text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
  const points: [number, number][] = [];
  for (const line of /^\p{L}/u.test(lines[0] ?? "") ? lines.slice(1) : lines) {
    // A comma is a decimal comma only where something else separates the cells.
    const cells = line.split(/[\s;]/.test(line) ? /,?[\s;]+/ : ",").map(parseNumber);
    const [command = NaN, thrust = NaN] = cells;
    if (cells.length !== 2 || !Number.isFinite(command + thrust)) return null;
    points.push([command, thrust]);
  }
  return points;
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
