/** A difference, with its sign. */
export function signed(value: number, digits = 3): string {
  const size = Math.abs(value).toFixed(digits);
  return `${Number(size) && value < 0 ? "−" : "+"}${size}`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
