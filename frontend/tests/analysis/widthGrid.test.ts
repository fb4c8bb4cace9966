import { describe, expect, test } from "vitest";
import { defaultBetweenWidths, defaultGateWidths, widthGrid } from "../../src/analysis/widthGrid";

describe("the default widths", () => {
  test("round down to centimetres, so that they stay inside a Split-S gate", () => {
    expect(defaultGateWidths(0.55)).toEqual([0.11, 0.22, 0.33, 0.44, 0.52]);
  });

  test("are a third and two thirds of the opening between gates", () => {
    expect(defaultBetweenWidths(0.55, 0.2)).toEqual([0.5, 1]);
  });

  test("are at least 1 cm", () => {
    expect(defaultGateWidths(0.025)).toEqual([0.01, 0.01, 0.01, 0.02, 0.02]);
  });
});

describe("widthGrid", () => {
  test("drops repeats, and pairs that are narrower between gates than at them", () => {
    expect(widthGrid([0.2, 0.2, 0.5], [0.2, 1, 1])).toEqual([
      { w_gate: 0.2, w_n: 0.2 },
      { w_gate: 0.2, w_n: 1 },
      { w_gate: 0.5, w_n: 1 },
    ]);
    expect(widthGrid([0.5], [0.4])).toEqual([]);
  });
});
