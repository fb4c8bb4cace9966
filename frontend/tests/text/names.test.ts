import { describe, expect, test } from "vitest";
import { fileName, uniqueName } from "../../src/text/names";

describe("uniqueName", () => {
  test("appends the lowest free number only if the name is taken", () => {
    expect(uniqueName("Oval", ["Oval 2"])).toBe("Oval");
    expect(uniqueName("Oval", ["Oval", "Oval 2", "Oval 4"])).toBe("Oval 3");
  });

  test("shortens a name that has no room for the number", () => {
    const longest = "x".repeat(200);
    expect(uniqueName(longest, [longest])).toBe(`${"x".repeat(195)} 2`);
  });
});

describe("fileName", () => {
  test("keeps the letters and digits of any script, and no path or markup", () => {
    expect(fileName("Zürich Halle 2", "json")).toBe("zürich-halle-2.json");
    expect(fileName("a/../<b>c", "csv")).toBe("a-b-c.csv");
  });
});
