import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";

const HOLD_MS = 1200;

interface Props {
  label: string;
  disabled: boolean;
  onHold: () => void;
}

/** A button that fires only after it has been held down, with the pointer or with Enter. */
export function HoldButton({ label, disabled, onHold }: Props): JSX.Element {
  const [held, setHeld] = useState(false);
  useEffect(() => {
    if (disabled) setHeld(false);
    if (!held || disabled) return;
    const timer = setTimeout(onHold, HOLD_MS);
    return () => clearTimeout(timer);
  }, [held, disabled, onHold]);
  const release = () => setHeld(false);
  return (
    <button
      type="button"
      class={held ? "action hold held" : "action hold"}
      style={{ transitionDuration: `${held ? HOLD_MS : 0}ms` }}
      disabled={disabled}
      onPointerDown={(event) => setHeld(event.button === 0)}
      onKeyDown={(event) => event.key === "Enter" && !event.repeat && setHeld(true)}
      onPointerUp={release}
      onPointerLeave={release}
      onPointerCancel={release}
      onKeyUp={release}
      onBlur={release}
    >
      {label}
    </button>
  );
}
