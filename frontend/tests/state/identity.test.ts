import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fingerprint } from "../../src/state/identity";

describe("fingerprint", () => {
  test("ignores the order of keys", async () => {
    await fc.assert(
      fc.property(fc.dictionary(fc.string(), fc.jsonValue()), (value) => {
        const reversed = Object.fromEntries(Object.entries(value).reverse());
        expect(fingerprint([reversed])).toBe(fingerprint([value]));
      }),
    );
  });

  test("drops null and ignored keys at every depth", () => {
    expect(fingerprint({ name: "a", start: null, gates: [{ name: "b", x: 0 }] }, ["name"])).toBe(
      '{"gates":[{"x":0}]}',
    );
  });

  test("keeps the order of arrays, and their nulls", () => {
    expect(fingerprint([2, null, 1])).toBe("[2,null,1]");
  });
});
