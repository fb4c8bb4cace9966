import { describe, expect, test } from "vitest";
import {
  assignColumn,
  lacksColumns,
  MAPPING_FIELDS,
  mappingDocument,
  type MappingKey,
  missingInput,
  parseThrustCurve,
} from "../../src/analysis/columnMapping";
import type { LogMapping } from "../../src/api/types";

const headings = "t vx vy vz qw qx qy qz p q r m1 m2 m3 m4 ax ay".split(" ");
const complete: LogMapping = {
  time: "t",
  velocity: ["vx", "vy", "vz"],
  quat_wxyz: ["qw", "qx", "qy", "qz"],
  rates: ["p", "q", "r"],
  rotors: ["m1", "m2", "m3", "m4"],
};

describe("lacksColumns", () => {
  test("accepts a mapping without the optional fields", () => {
    expect(lacksColumns(complete, headings)).toBe(false);
  });

  test("rejects an empty mapping, another log's column and a partly filled optional field", () => {
    expect(lacksColumns({}, headings)).toBe(true);
    expect(lacksColumns({ ...complete, time: "stamp" }, headings)).toBe(true);
    expect(lacksColumns({ ...complete, acceleration: ["ax", "ay", ""] }, [...headings, ""])).toBe(
      true,
    );
  });
});

describe("missingInput", () => {
  test("needs the Euler angles in place of the quaternion", () => {
    const euler: LogMapping = { ...complete, quat_wxyz: null, euler_rpy: ["qx", "qy", "qz"] };
    expect(missingInput(euler, headings)).toBeNull();
    expect(missingInput({ ...complete, euler_rpy: ["", "", ""] }, headings)).toMatch("column");
  });

  test("needs a thrust curve for motor commands, and its voltage for a battery column", () => {
    const pwm: LogMapping = { ...complete, rotors_unit: "pwm" };
    expect(missingInput(pwm, headings)).toMatch("thrust curve");
    expect(missingInput({ ...pwm, thrust_expo: 0 }, headings)).toBeNull();
    expect(missingInput({ ...pwm, thrust_expo: 0, thrust_curve: [] }, headings)).toMatch("curve");
    expect(missingInput({ ...pwm, thrust_expo: 0, voltage: "ax" }, headings)).toMatch("voltage");
  });
});

describe("mappingDocument", () => {
  const format = "gaterun-log-mapping";
  const leftovers = { euler_unit: "deg", thrust_expo: 1, thrust_voltage: 16 } as const;

  test("is version 1, with none of the newer keys, when it needs nothing newer", () => {
    const draft = { ...complete, ...leftovers, euler_rpy: null, voltage: "ax", negate: ["ay"] };
    expect(mappingDocument(draft)).toEqual({ format, version: 1, ...complete });
  });

  test("is version 2 with Euler angles, commands or a reversed sign", () => {
    const euler = mappingDocument({ ...complete, euler_rpy: ["qx", "qy", "qz"] });
    expect([euler.version, euler.quat_wxyz]).toEqual([2, undefined]);
    expect(mappingDocument({ ...complete, negate: ["q"] }).version).toBe(2);
    const table: LogMapping = {
      ...complete,
      rotors_unit: "dshot",
      thrust_curve: [
        [48, 0],
        [2047, 8],
      ],
    };
    expect(mappingDocument({ ...table, ...leftovers })).toEqual({ format, version: 2, ...table });
  });
});

describe("parseThrustCurve", () => {
  test.each([
    "1200 0.5\n2000 8",
    "PWM,N\r\n1200,0.5\r\n2000,8\r\n",
    "1200;0,5\n\n2000\t8",
    "1200, 0.5\n2000, 8",
  ])("reads %j", (text) =>
    expect(parseThrustCurve(text)).toEqual([
      [1200, 0.5],
      [2000, 8],
    ]),
  );

  test.each(["1200", "1200 0.5 3", "1200 0.5\nfull 8", "1200,0,5"])("rejects %j", (text) =>
    expect(parseThrustCurve(text)).toBeNull(),
  );
});

describe("assignColumn", () => {
  const assign = (
    mapping: Partial<LogMapping>,
    key: MappingKey,
    index: number,
    heading: string,
  ) => {
    const field = MAPPING_FIELDS.find((other) => other.key === key);
    return field && assignColumn(mapping, field, index, heading, headings);
  };

  test("fills the other components from the headings after the first", () => {
    expect(assign({}, "velocity", 0, "vx")).toEqual(["vx", "vy", "vz"]);
    expect(assign({}, "acceleration", 0, "ax")).toEqual(["ax", "ay", ""]);
    expect(assign({}, "velocity", 1, "vy")).toEqual(["", "vy", ""]);
  });

  test("keeps earlier choices, unless the log lacks them", () => {
    expect(assign({ rates: ["", "gone", "m1"] }, "rates", 0, "p")).toEqual(["p", "q", "m1"]);
  });

  test("gives a scalar field one heading, and clears an optional field whole", () => {
    expect(assign({}, "time", 0, "t")).toBe("t");
    expect(assign({ acceleration: ["ax", "ay", "t"] }, "acceleration", 1, "")).toBeNull();
  });

  test("fills nothing in when the first component is cleared", () => {
    expect(assign({ velocity: ["vx", "", ""] }, "velocity", 0, "")).toEqual(["", "", ""]);
  });
});
