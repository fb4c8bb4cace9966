import type { JSX } from "preact";

interface Props<Value extends string> {
  label: string;
  choices: Partial<Record<Value, string>>;
  value: Value;
  set: (value: Value) => void;
  disabled?: boolean;
}

/** A row of buttons of which one is pressed. */
export function Segments<Value extends string>(props: Props<Value>): JSX.Element {
  return (
    <div class="segments" role="group" aria-label={props.label}>
      {(Object.entries(props.choices) as [Value, string][]).map(([value, words]) => (
        <button
          key={value}
          type="button"
          aria-pressed={value === props.value}
          disabled={props.disabled}
          onClick={() => props.set(value)}
        >
          {words}
        </button>
      ))}
    </div>
  );
}
