import type { JSX } from "preact";

interface Props<Value extends string> {
  label: string;
  choices: Partial<Record<Value, string>>;
  value: Value;
  set: (value: Value) => void;
  disabled?: boolean;
}

/** A row of buttons, of which exactly one is pressed. */
export function SegmentedControl<Value extends string>(props: Props<Value>): JSX.Element {
  return (
    <div class="segmented" role="group" aria-label={props.label}>
      {(Object.entries(props.choices) as [Value, string][]).map(([value, text]) => (
        <button
          key={value}
          type="button"
          aria-pressed={value === props.value}
          disabled={props.disabled}
          onClick={() => props.set(value)}
        >
          {text}
        </button>
      ))}
    </div>
  );
}
