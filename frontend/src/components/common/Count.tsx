import type { Signal } from "@preact/signals";
import type { JSX } from "preact";

interface CountProps {
  label: string;
  value: Signal<number>;
  min: number;
  max: number;
  off?: boolean;
}

export function Count({ label, value, min, max, off }: CountProps): JSX.Element {
  const commit = (input: HTMLInputElement) => {
    const typed = Math.round(input.valueAsNumber);
    if (!Number.isNaN(typed)) value.value = Math.min(Math.max(typed, min), max);
    input.valueAsNumber = value.value;
  };
  return (
    <label>
      {label}
      <input
        type="number"
        min={min}
        max={max}
        value={value.value}
        disabled={off}
        onChange={(event) => commit(event.currentTarget)}
      />
    </label>
  );
}
