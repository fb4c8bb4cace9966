import { signal } from "@preact/signals";
import type { JSX } from "preact";
import type { Method } from "../../api/types";
import { connection } from "../../state/connection";
import { settings } from "../../state/flight";
import { report } from "../../state/problem";
import { flyable, hasTunnel, seed } from "../../state/setup";
import { anyTuning, beginStudy, METHODS } from "../../state/studies";
import { Checks } from "../Checks";
import { Choice } from "../common/Choice";
import { Count } from "../common/Count";
import { NumberField } from "../common/NumberField";
import { SimulationControls } from "../SimulationControls";
import { TunnelControls } from "../TunnelControls";

const LAPS = 3;

const method = signal<Method>("turbo");
const episodes = signal(600);
const randomize = signal(false);
const minClearance = signal<number | null>(null);
const name = signal("");
const starting = signal(false);

function tune(): void {
  if (!settings.value) return;
  starting.value = true;
  beginStudy({
    settings: { ...settings.value, laps: LAPS },
    name: name.value,
    method: method.value,
    episodes: episodes.value,
    randomize: randomize.value,
    min_clearance: minClearance.value,
  })
    .then(() => (name.value = ""), report)
    .finally(() => (starting.value = false));
}

export function TunePanel(): JSX.Element {
  const ready = connection.value === "connected" && flyable.value && !starting.value;
  const tunesWidths = minClearance.value !== null && hasTunnel.value;
  return (
    <>
      <section aria-label="New study">
        <button type="button" class="action" disabled={!ready || anyTuning.value} onClick={tune}>
          Start tuning
        </button>
        {anyTuning.value && <p class="hint">One study runs at a time.</p>}
        <div class="fields three">
          <Count label="Episodes" value={episodes} min={10} max={5000} />
          <Choice
            label="Method"
            choices={METHODS}
            value={method.value}
            set={(it) => (method.value = it)}
          />
          <Count label="Seed" value={seed} min={0} max={999_999} />
        </div>
        <div class="fields">
          <label>
            Name
            <input
              type="text"
              maxLength={200}
              placeholder="automatic"
              value={name.value}
              onInput={(event) => (name.value = event.currentTarget.value)}
            />
          </label>
          <NumberField
            label="Least clearance"
            unit="m"
            values={[minClearance.value]}
            min={0.001}
            max={100}
            set={(it) => (minClearance.value = it)}
            empty={{ label: "any", set: () => (minClearance.value = null) }}
          />
        </div>
        {tunesWidths && <p class="hint">The tunnel's widths are tuned too, to keep this gap.</p>}
        <label class="tick" title="Each trial then flies 10 drones, and takes 10 episodes">
          <input
            type="checkbox"
            checked={randomize.value}
            onChange={() => (randomize.value = !randomize.value)}
          />
          Randomize mass, inertia and thrust
        </label>
      </section>
      <Checks />
      <SimulationControls />
      {!tunesWidths && <TunnelControls />}
    </>
  );
}
