import type { JSX } from "preact";

interface Props<Value extends string> {
  label: string;
  choices: Partial<Record<Value, string>>;
  value: Value;
  set: (value: Value) => void;
  /** The label is only read out. */
  bare?: boolean;
}

export function Choice<Value extends string>(props: Props<Value>): JSX.Element {
  return (
    <label>
      {!props.bare && props.label}
      <select
        aria-label={props.label}
        value={props.value}
        onChange={(event) => props.set(event.currentTarget.value as Value)}
      >
        {(Object.entries(props.choices) as [Value, string][]).map(([value, words]) => (
          <option key={value} value={value}>
            {words}
          </option>
        ))}
      </select>
    </label>
  );
}
