import type { Signal } from "@preact/signals";
import type { JSX } from "preact";

interface Props {
  label: string;
  value: Signal<number>;
  min: number;
  max: number;
  disabled?: boolean;
}

export function IntegerField({ label, value, min, max, disabled }: Props): JSX.Element {
  const commit = (input: HTMLInputElement) => {
    const entered = Math.round(input.valueAsNumber);
    if (!Number.isNaN(entered)) value.value = Math.min(Math.max(entered, min), max);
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
        disabled={disabled}
        onChange={(event) => commit(event.currentTarget)}
      />
    </label>
  );
}
