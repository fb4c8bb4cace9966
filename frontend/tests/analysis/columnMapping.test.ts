import { describe, expect, test } from "vitest";
import {
  assignColumn,
  lacksColumns,
  MAPPING_FIELDS,
  type MappingKey,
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
