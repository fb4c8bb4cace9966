import type { JSX } from "preact";
import { connection } from "../../state/connection";
import type { Inquiry } from "../../state/inquiry";
import { flyable } from "../../state/setup";

interface Props {
  label: string;
  inquiry: Inquiry<unknown>;
  start: () => void;
  disabled?: boolean;
}

/** Starts or cancels it, and says how it is getting on. */
export function InquiryButton({ label, inquiry, start, disabled }: Props): JSX.Element {
  const running = inquiry.running.value;
  const ready = connection.value === "connected" && flyable.value && !disabled;
  return (
    <>
      <button
        type="button"
        class={running ? "action quiet" : "action"}
        disabled={!running && !ready}
        onClick={() => (running ? inquiry.cancel() : start())}
      >
        {running ? "Cancel" : label}
      </button>
      {running && (
        <progress
          aria-label="Progress"
          max={inquiry.expected.value}
          value={inquiry.answers.value.length}
        />
      )}
      {inquiry.error.value && (
        <p class="bad" role="alert">
          {inquiry.error.value}
        </p>
      )}
    </>
  );
}
