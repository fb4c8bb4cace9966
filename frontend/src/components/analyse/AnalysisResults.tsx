import type { ComponentChildren, JSX } from "preact";

interface Props {
  stale: boolean;
  /** This is the label of the button that recomputes the results. */
  action: string;
  children: ComponentChildren;
}

export function AnalysisResults({ stale, action, children }: Props): JSX.Element {
  return (
    <>
      {stale && <p class="warning">Out of date: the inputs have changed. {action} again.</p>}
      <div class="results" inert={stale}>
        {children}
      </div>
    </>
  );
}
