import type { JSX } from "preact";
import { analysis } from "../../state/view";
import { SegmentedControl } from "../common/SegmentedControl";
import { IdentifyPanel } from "./IdentifyPanel";
import { IdentifyView } from "./IdentifyView";
import { RobustnessPanel, RobustnessView } from "./Robustness";
import { TradeOffPanel } from "./TradeOffPanel";
import { TradeOffView } from "./TradeOffView";

const VIEWS = { "trade-off": TradeOffView, robustness: RobustnessView, identify: IdentifyView };
const PANELS = { "trade-off": TradeOffPanel, robustness: RobustnessPanel, identify: IdentifyPanel };

export function AnalyseView(): JSX.Element {
  const View = VIEWS[analysis.value];
  return (
    <main class="report">
      <View />
    </main>
  );
}

export function AnalysePanel(): JSX.Element {
  const Panel = PANELS[analysis.value];
  return (
    <>
      <section class="pinned">
        <SegmentedControl
          label="Analysis"
          choices={{ "trade-off": "Trade-off", robustness: "Robustness", identify: "Identify" }}
          value={analysis.value}
          set={(value) => (analysis.value = value)}
        />
      </section>
      <Panel />
    </>
  );
}
