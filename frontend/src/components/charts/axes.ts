export interface AxisScale {
  ticks: string[];
  /** Returns a value's position along the axis, from 0 to 1. */
  fraction: (value: number) => number;
}

/** Returns an axis that spans the values, with ticks at multiples of 1, 2 or 5 times 10^n. */
export function linearAxis(values: number[], pixels: number): AxisScale {
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const minStep = Math.max(high - low, 0.01) / Math.max(pixels / 80, 2);
  const power = 10 ** Math.floor(Math.log10(minStep));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= minStep) ?? 10);
  const first = Math.floor(low / step + 1e-9);
  const count = Math.max(Math.ceil(high / step - 1e-9) - first, 1);
  const digits = Math.max(-Math.floor(Math.log10(step)), 0);
  return {
    ticks: Array.from({ length: count + 1 }, (_, index) =>
      ((first + index) * step).toFixed(digits),
    ),
    fraction: (value) => (value / step - first) / count,
  };
}

/** Returns a logarithmic axis with ticks at its ends and at their geometric mean. */
export function logAxis({ low, high }: { low: number; high: number }): AxisScale {
  return {
    ticks: [low, Math.sqrt(low * high), high].map((value) => String(Number(value.toPrecision(2)))),
    fraction: (value) => Math.log(value / low) / Math.log(high / low),
  };
}
