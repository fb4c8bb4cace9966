import { describe, expect, test } from "vitest";
import { truncateToHeader } from "../../src/api/logHeader";

describe("truncateToHeader", () => {
  const row = "1.25,2.5,3.75,4.125\n";
  const text = `t,x,y,z\n${row.repeat(20_000)}`;

  test("leaves a small file whole", async () => {
    const file = new File([row], "log.csv");
    expect(await truncateToHeader(file)).toBe(file);
  });

  test("cuts a large file at the last line break in its first 200 kB", async () => {
    const header = await truncateToHeader(new File([text], "log.csv"));
    expect(header.name).toBe("log.csv");
    expect(await header.text()).toBe(`t,x,y,z\n${row.repeat(9999)}`.trimEnd());
  });

  test.each(["utf-16le", "utf-16be"])("does not split a character of %s", async (encoding) => {
    const bytes = new DataView(new ArrayBuffer(2 * text.length));
    for (let index = 0; index < text.length; index++)
      bytes.setUint16(2 * index, text.charCodeAt(index), encoding === "utf-16le");
    const header = await truncateToHeader(new File([bytes], "log.csv"));
    const decoded = new TextDecoder(encoding, { fatal: true }).decode(await header.arrayBuffer());
    expect(decoded.length).toBeGreaterThan(99_000);
    expect(text.startsWith(decoded)).toBe(true);
  });

  test("cuts a file with no line break at 200 kB", async () => {
    expect((await truncateToHeader(new File(["x".repeat(300_000)], "log.csv"))).size).toBe(200_000);
  });
});
