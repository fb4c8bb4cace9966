import type { JSX } from "preact";

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4];

interface Props {
  label: string;
  value: number;
  set: (speed: number) => void;
}

export function SpeedChoice({ label, value, set }: Props): JSX.Element {
  // A script may have set a speed that is not in the list.
  const speeds = [...new Set([...SPEEDS, value])].sort((a, b) => a - b);
  return (
    <select
      aria-label={label}
      value={value}
      onChange={(event) => set(Number(event.currentTarget.value))}
    >
      {speeds.map((speed) => (
        <option key={speed} value={speed}>
          {speed}×
        </option>
      ))}
    </select>
  );
}
