/** Parses a number with a decimal point or comma. Returns NaN for anything else. */
export function parseNumber(text: string): number {
  return text.trim() ? Number(text.replace(",", ".").replace("−", "-")) : NaN;
}

/**
 * Parses a list of numbers. A comma between digits is a decimal comma, unless the text contains a
 * decimal point.
 */
export function parseNumberList(text: string): number[] {
  const separators = text.includes(".") ? /[\s;,]+/ : /,?[\s;]+/;
  return text
    .trim()
    .split(separators)
    .filter(Boolean)
    .map((token) => Number(token.replace(",", ".")));
}
