import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { pressScene } from "../design/dragging";
import { tool } from "../design/selection";
import { RaceScene } from "../scene/RaceScene";
import { loading } from "../state/replay";
import { camera, mode, type Viewpoint } from "../state/view";
import { Segments } from "./common/Segments";
import { Handles } from "./design/Handles";
import { Toolbar } from "./design/Toolbar";
import { Readouts } from "./fly/Readouts";
import { Legend } from "./Legend";

export function SceneView(): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const [race, setRace] = useState<RaceScene | "unavailable">();
  const stage = race instanceof RaceScene ? race.stage : undefined;
  const designing = mode.value === "design";

  useEffect(() => {
    if (!host.current) return;
    try {
      const created = new RaceScene(host.current);
      setRace(created);
      return () => created.dispose();
    } catch {
      setRace("unavailable");
    }
  }, []);

  const press = (event: PointerEvent) => {
    if (!designing || !stage) return;
    host.current?.focus();
    if (pressScene(event, stage)) event.stopPropagation();
  };
  return (
    <main
      class={`scene ${mode.value}-scene seen-${camera.value.viewpoint.toLowerCase()} ${designing && tool.value !== "select" ? "placing" : ""}`}
    >
      <div
        ref={host}
        class="scene-canvas"
        role="img"
        aria-label="The track in 3D"
        tabIndex={0}
        onPointerDownCapture={press}
      />
      {designing && stage && <Handles stage={stage} />}
      {designing ? <Toolbar /> : <Readouts />}
      {race === "unavailable" && (
        <p class="scene-missing">
          The 3D view needs WebGL 2, which this browser has turned off. Flights and charts still
          work.
        </p>
      )}
      {stage && (
        <>
          <Segments<Viewpoint>
            label="Camera"
            choices={{
              Orbit: "Orbit",
              Top: "Top",
              ...(!designing && { Chase: "Chase", FPV: "FPV" }),
            }}
            value={camera.value.viewpoint}
            set={(viewpoint) => (camera.value = { viewpoint })}
          />
          <Legend />
        </>
      )}
      {mode.value === "runs" && loading.value && <p class="scene-missing">Loading…</p>}
    </main>
  );
}
