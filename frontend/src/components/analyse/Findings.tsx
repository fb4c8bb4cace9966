import type { ComponentChildren, JSX } from "preact";

interface Props {
  stale: boolean;
  /** What brings them up to date. */
  action: string;
  children: ComponentChildren;
}

export function Findings({ stale, action, children }: Props): JSX.Element {
  return (
    <>
      {stale && <p class="warning">Out of date: the inputs have changed. {action} again.</p>}
      <div class="findings" inert={stale}>
        {children}
      </div>
    </>
  );
}
