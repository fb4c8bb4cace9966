import type { FunctionComponent, JSX } from "preact";
import { Alert, LostConnection } from "./components/Alert";
import { Charts } from "./components/charts/Charts";
import { Checks } from "./components/Checks";
import { BestLap } from "./components/design/BestLap";
import { Inspector } from "./components/design/Inspector";
import { TrackPanel } from "./components/design/TrackPanel";
import { Dialogs } from "./components/dialogs/Dialogs";
import { FlightControls } from "./components/fly/FlightControls";
import { Laps } from "./components/fly/Laps";
import { FaultCause, Log } from "./components/fly/Log";
import { Results } from "./components/fly/Results";
import { Splits } from "./components/fly/Splits";
import { Header } from "./components/Header";
import { RunList } from "./components/runs/RunList";
import { RunPanel } from "./components/runs/RunPanel";
import { Transport } from "./components/runs/Transport";
import { SceneView } from "./components/SceneView";
import { SimulationControls } from "./components/SimulationControls";
import { StudyPanel, StudyView } from "./components/study/Study";
import { TunnelControls } from "./components/TunnelControls";
import { connection } from "./state/connection";
import { takeDropped } from "./state/dropping";
import { type Mode, mode } from "./state/view";

const PANELS: Record<Mode, FunctionComponent[]> = {
  design: [BestLap, TunnelControls, Inspector, Checks, TrackPanel],
  fly: [
    FlightControls,
    FaultCause,
    Checks,
    TunnelControls,
    Laps,
    SimulationControls,
    Results,
    Log,
    Splits,
  ],
  runs: [RunPanel],
  study: [StudyPanel],
};

function drop(event: DragEvent): void {
  const files = [...(event.dataTransfer?.files ?? [])];
  if (files.length) event.preventDefault();
  void takeDropped(files);
}

export function App(): JSX.Element {
  const view = mode.value;
  return (
    <div
      class={`app in-${view} ${connection.value === "lost" ? "offline" : ""}`}
      onDragOver={(event) => event.preventDefault()}
      onDrop={drop}
    >
      <Header />
      <LostConnection />
      {view === "runs" && <RunList />}
      <SceneView />
      {view === "runs" && <Transport />}
      {view === "study" && <StudyView />}
      <aside class="panel" key={view}>
        {PANELS[view].map((Part, index) => (
          <Part key={index} />
        ))}
      </aside>
      {view !== "study" && <Charts />}
      <Alert />
      <Dialogs />
    </div>
  );
}
