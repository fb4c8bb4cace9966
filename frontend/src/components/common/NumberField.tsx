import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { parseNumber } from "../../text/parse";

interface Props {
  label: string;
  unit?: string;
  /** There is one value for each selected item. If they differ, the field shows "mixed". */
  values: (number | null | undefined)[];
  min: number;
  max: number;
  step?: number;
  set: (value: number) => void;
  /** If given, the field may be left empty, and then shows this label. */
  empty?: { label: string; set: () => void };
}

/** A number input that accepts a decimal point or comma, and applies on Enter or on blur. */
export function NumberField({
  label,
  unit,
  values,
  min,
  max,
  step,
  set,
  empty,
}: Props): JSX.Element {
  const [draft, setDraft] = useState<string>();
  const value = values.every((other) => other === values[0]) ? (values[0] ?? null) : undefined;
  const parsed = parseNumber(draft ?? "");
  const cleared = draft?.trim() === "" && empty;
  const valid = draft === undefined || Boolean(cleared) || (parsed >= min && parsed <= max);

  const apply = () => {
    if (cleared) cleared.set();
    else if (draft !== undefined && valid) set(parsed);
    setDraft(undefined);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (event.key === "Enter" && valid) apply();
    if (event.key === "Escape") setDraft(undefined);
    if (direction && step && typeof value === "number") {
      event.preventDefault();
      setDraft(undefined);
      set(Number(Math.min(Math.max(value + direction * step, min), max).toPrecision(10)));
    }
  };
  return (
    <label class="number">
      <span>
        {label} {unit && <small>({unit})</small>}
      </span>
      <input
        type="text"
        inputMode="decimal"
        value={draft ?? value ?? ""}
        placeholder={value === undefined ? "mixed" : empty?.label}
        aria-invalid={!valid}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onBlur={apply}
        onKeyDown={onKeyDown}
      />
      {!valid && (
        <small class="bad">
          {min} to {max}
        </small>
      )}
    </label>
  );
}
