import type { JSX } from "preact";
import { gridSpacing } from "../scene/ground";
import { SCALE_TOP_KMH, SPEED_STOPS } from "../scene/speedScale";
import { stints } from "../state/replay";
import { bestLap, type SlowResult, terminalSet } from "../state/results";
import { hasTunnel, scene } from "../state/setup";
import { type Layer, layers, mode } from "../state/view";
import { freshness } from "./design/BestLap";

const remark = (result: SlowResult<unknown>) => freshness(result) && ` (${freshness(result)})`;

export function Legend(): JSX.Element {
  const speeds = { background: `linear-gradient(90deg, ${SPEED_STOPS.join(", ")})` };
  const comparing = mode.value === "runs" && stints.value.length > 1;
  return (
    <div class="legend" role="group" aria-label="Layers">
      {hasTunnel.value && (
        <>
          <Entry layer="tunnel" hint="The space in which the drone's centre must stay.">
            <i class="swatch tunnel" /> Tunnel
          </Entry>
          <Entry
            layer="terminalSet"
            hint="A path that the drone can always fly. Every plan ends on it."
          >
            <i class="swatch terminal-set" /> Terminal set{remark(terminalSet)}
          </Entry>
        </>
      )}
      {mode.value === "design" ? (
        <Entry layer="racingLine" hint="The line of the best possible lap.">
          <i class="swatch racing-line" /> Racing line{remark(bestLap)}
        </Entry>
      ) : (
        <>
          <Entry layer="horizon" hint="What the controller plans for the next 0.8 s.">
            <i class="swatch horizon" /> Horizon
          </Entry>
          <Entry layer="trail" hint="The flown path.">
            Trail{" "}
            {comparing ? (
              ""
            ) : (
              <>
                <small>0</small> <i class="swatch speeds" style={speeds} />
                <small>{SCALE_TOP_KMH} km/h</small>
              </>
            )}
          </Entry>
        </>
      )}
      {scene.value && <small>Grid {gridSpacing(scene.value)} m</small>}
    </div>
  );
}

interface EntryProps {
  layer: Layer;
  hint: string;
  children: (JSX.Element | string)[];
}

function Entry({ layer, hint, children }: EntryProps): JSX.Element {
  const toggle = () => (layers.value = { ...layers.value, [layer]: !layers.value[layer] });
  return (
    <label title={hint}>
      <input type="checkbox" checked={layers.value[layer]} onChange={toggle} />
      {children}
    </label>
  );
}
