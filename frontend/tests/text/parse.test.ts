import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fixed } from "../../src/text/format";
import { parseNumber, parseNumberList } from "../../src/text/parse";
import { decimals } from "../builders";

describe("parseNumber", () => {
  test.each([
    ["1.5", 1.5],
    [" 1,5 ", 1.5],
    ["−2", -2],
    ["1e-3", 0.001],
    ["", NaN],
    ["  ", NaN],
    ["far", NaN],
    ["1,2,3", NaN],
  ])("reads %j as %d", (text, value) => {
    expect(parseNumber(text)).toBe(value);
  });

  test("reads back what the page prints", async () => {
    await fc.assert(
      fc.property(decimals(-1000, 1000), (value) => parseNumber(fixed(value, 3)) === value),
    );
  });
});

describe("parseNumberList", () => {
  test.each([
    ["0.1,0.2", [0.1, 0.2]],
    ["0,15; 0,4", [0.15, 0.4]],
    ["1, 2", [1, 2]],
    ["1,2", [1.2]],
    ["  ", []],
    ["1 wide", [1, NaN]],
  ])("reads %j as %j", (text, values) => {
    expect(parseNumberList(text)).toEqual(values);
  });

  test("reads any list with either decimal mark", async () => {
    await fc.assert(
      fc.property(
        fc.array(decimals(0, 25)),
        fc.constantFrom(".", ","),
        fc.constantFrom(" ", "; ", ";", ", "),
        (values, mark, separator) => {
          const text = values.map((value) => String(value).replace(".", mark)).join(separator);
          expect(parseNumberList(text)).toEqual(values);
        },
      ),
    );
  });
});
