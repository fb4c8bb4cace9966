import type { Signal } from "@preact/signals";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { fly, takeTheControls, underWay } from "../../state/flight";
import { flyable, laps, scene } from "../../state/setup";
import {
  betweenWidths,
  chosenBetweenWidths,
  chosenGateWidths,
  gateWidths,
  grid,
  sweep,
  sweepSeeds,
  tradeOff,
} from "../../state/tradeOff";
import { Checks } from "../Checks";
import { Count } from "../common/Count";
import { Figures } from "../common/Figures";
import { plural } from "../common/format";
import { SimulationControls } from "../SimulationControls";
import { InquiryButton } from "./InquiryButton";

export function TradeOffPanel(): JSX.Element {
  const pairs = grid.value.length;
  const flyNow = () => {
    takeTheControls();
    if (!underWay.value) fly();
  };
  const adopted = {
    "At gates": `${scene.value?.w_gate.toFixed(2) ?? "–"} m`,
    "Between gates": `${scene.value?.w_n.toFixed(2) ?? "–"} m`,
  };
  return (
    <>
      <section aria-label="Sweep">
        <div class="fields one">
          <WidthList
            label="Half-widths at gates"
            shown={gateWidths.value}
            chosen={chosenGateWidths}
          />
          <WidthList
            label="Half-widths between gates"
            shown={betweenWidths.value}
            chosen={chosenBetweenWidths}
          />
        </div>
        <div class="fields">
          <Count label="Seeds for each" value={sweepSeeds} min={1} max={100} />
          <Count label="Laps" value={laps} min={1} max={1000} />
        </div>
        <InquiryButton label="Sweep" inquiry={tradeOff} start={sweep} disabled={!pairs} />
        <p class="hint">
          {pairs
            ? `${plural(pairs * sweepSeeds.value, "flight")}, all with the same weights.`
            : "The tunnel cannot be narrower between the gates than in them."}
        </p>
      </section>
      <section aria-label="Adopted widths">
        <h2>Adopted half-widths</h2>
        <Figures figures={adopted} />
        <button type="button" disabled={!flyable.value} onClick={flyNow}>
          {underWay.value ? "Watch the flight" : "Fly with these"}
        </button>
      </section>
      <Checks />
      <SimulationControls />
    </>
  );
}

interface ListProps {
  label: string;
  shown: number[];
  chosen: Signal<number[] | null>;
}

/** A comma between digits is a decimal comma, unless the list has decimal points. */
function parseList(text: string): number[] {
  const separators = text.includes(".") ? /[\s;,]+/ : /,?[\s;]+/;
  return text
    .trim()
    .split(separators)
    .filter(Boolean)
    .map((word) => Number(word.replace(",", ".")));
}

function WidthList({ label, shown, chosen }: ListProps): JSX.Element {
  const [typed, setTyped] = useState<string>();
  // The suggested widths follow the track, but must not change under the user's cursor.
  const [held, hold] = useState<string>();
  const text = typed ?? held ?? shown.join("  ");
  const parsed = parseList(typed ?? "");
  const valid = parsed.every((width) => width >= 0.01 && width <= 25);
  const apply = () => {
    if (!valid || typed === undefined) return;
    chosen.value = parsed.length ? parsed.toSorted((a, b) => a - b) : null;
    setTyped(undefined);
    hold(undefined);
  };
  return (
    <label>
      {label} <small>(m)</small>
      <input
        type="text"
        value={text}
        aria-invalid={!valid}
        onInput={(event) => setTyped(event.currentTarget.value)}
        onChange={apply}
        onFocus={() => hold(text)}
        onBlur={() => hold(undefined)}
      />
      {!valid && <small class="bad">Numbers from 0.01 to 25, with spaces between them</small>}
    </label>
  );
}
