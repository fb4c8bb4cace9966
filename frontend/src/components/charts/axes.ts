export interface Ruler {
  ticks: string[];
  /** How far along it a value lies, from 0 to 1. */
  share: (value: number) => number;
}

/** Round numbers that span the values. */
export function roundAxis(values: number[], pixels: number): Ruler {
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const rough = Math.max(high - low, 0.01) / Math.max(pixels / 80, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step + 1e-9);
  const count = Math.max(Math.ceil(high / step - 1e-9) - first, 1);
  const digits = Math.max(-Math.floor(Math.log10(step)), 0);
  return {
    ticks: Array.from({ length: count + 1 }, (_, index) =>
      ((first + index) * step).toFixed(digits),
    ),
    share: (it) => (it / step - first) / count,
  };
}

/** Marked at its ends and its middle. */
export function logAxis({ low, high }: { low: number; high: number }): Ruler {
  return {
    ticks: [low, Math.sqrt(low * high), high].map((it) => String(Number(it.toPrecision(2)))),
    share: (it) => Math.log(it / low) / Math.log(high / low),
  };
}
