import { describe, expect, test } from "vitest";
import { duration, fixed, percent, plural, signed, significant } from "../../src/text/format";

describe("signed and fixed", () => {
  test.each([
    [1.23456, "+1.235", "1.235"],
    [-0.5, "−0.500", "−0.500"],
    [0, "+0.000", "0.000"],
    [-0.0004, "+0.000", "0.000"],
  ])("format %d as %s and %s", (value, withSign, plain) => {
    expect([signed(value), fixed(value, 3)]).toEqual([withSign, plain]);
  });

  test("fixed leaves a missing value blank", () => {
    expect([fixed(null, 2), fixed(undefined, 2)]).toEqual(["", ""]);
  });
});

describe("duration", () => {
  test.each([
    [0, "0 s"],
    [59.4, "59 s"],
    [59.6, "1 min 0 s"],
    [100, "1 min 40 s"],
    [3599.6, "1 h 0 min"],
    [7190, "2 h 0 min"],
    [9000, "2 h 30 min"],
  ])("formats %d s as %s", (seconds, text) => {
    expect(duration(seconds)).toBe(text);
  });
});

test("plural adds an s except for one", () => {
  expect([0, 1, 2].map((count) => plural(count, "gate"))).toEqual(["0 gates", "1 gate", "2 gates"]);
});

test("percent has one decimal", () => {
  expect([0, 2 / 3, 1].map(percent)).toEqual(["0.0%", "66.7%", "100.0%"]);
});

test("significant keeps three digits, and never writes an exponent", () => {
  const values = [0, 0.0314159, -1.5, 20, 1234.5, 1e-9];
  expect(values.map(significant)).toEqual(["0", "0.031", "−1.50", "20.0", "1235", "0.000"]);
});
