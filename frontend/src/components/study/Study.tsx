import type { JSX } from "preact";
import { study } from "../../state/view";
import { Segments } from "../common/Segments";
import { IdentifyPanel } from "./IdentifyPanel";
import { IdentifyView } from "./IdentifyView";
import { RobustnessPanel, RobustnessView } from "./Robustness";
import { TradeOffPanel } from "./TradeOffPanel";
import { TradeOffView } from "./TradeOffView";

const VIEWS = { "trade-off": TradeOffView, robustness: RobustnessView, identify: IdentifyView };
const PANELS = { "trade-off": TradeOffPanel, robustness: RobustnessPanel, identify: IdentifyPanel };

export function StudyView(): JSX.Element {
  const View = VIEWS[study.value];
  return (
    <main class="study">
      <View />
    </main>
  );
}

export function StudyPanel(): JSX.Element {
  const Panel = PANELS[study.value];
  return (
    <>
      <section class="pinned">
        <Segments
          label="Study"
          choices={{ "trade-off": "Trade-off", robustness: "Robustness", identify: "Identify" }}
          value={study.value}
          set={(value) => (study.value = value)}
        />
      </section>
      <Panel />
    </>
  );
}
