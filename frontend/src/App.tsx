import type { JSX } from "preact";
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
import { TradeOffPanel } from "./components/study/TradeOffPanel";
import { TradeOffView } from "./components/study/TradeOffView";
import { TunnelControls } from "./components/TunnelControls";
import { connection } from "./state/connection";
import { underWay } from "./state/flight";
import { notice } from "./state/problem";
import { dialog, type Mode, mode } from "./state/view";

const PANELS: Record<Mode, (() => JSX.Element | null)[]> = {
  design: [BestLap, TunnelControls, Inspector, Checks, TrackPanel],
  fly: [FlightControls, FaultCause, Checks, TunnelControls, Laps, Results, Log, Splits],
  runs: [RunPanel],
  study: [Checks, TradeOffPanel],
};

function importDropped(event: DragEvent): void {
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  if (underWay.value) notice.value = "Stop the flight before importing a track.";
  else dialog.value = file;
}

export function App(): JSX.Element {
  const view = mode.value;
  return (
    <div
      class={`app in-${view} ${connection.value === "lost" ? "offline" : ""}`}
      onDragOver={(event) => event.preventDefault()}
      onDrop={importDropped}
    >
      <Header />
      <LostConnection />
      {view === "runs" && <RunList />}
      <SceneView />
      {view === "runs" && <Transport />}
      {view === "study" && (
        <main class="study">
          <TradeOffView />
        </main>
      )}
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
