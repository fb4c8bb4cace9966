/** A difference, with its sign. */
export function signed(value: number, digits = 3): string {
  const size = Math.abs(value).toFixed(digits);
  return `${Number(size) && value < 0 ? "−" : "+"}${size}`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** With a real minus sign, and none before a zero. */
export function fixed(value: number | null | undefined, digits: number): string {
  return typeof value === "number" ? signed(value, digits).replace("+", "") : "";
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

export function duration(seconds: number): string {
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  if (whole < 60) return `${whole} s`;
  if (minutes < 60) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

const WHEN = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  hourCycle: "h23",
});

export function when(moment: string): string {
  return WHEN.format(new Date(moment));
}
