import type { Signal } from "@preact/signals";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { selectedController } from "../../state/controller";
import { flightActive, fly, openConsole } from "../../state/flight";
import { flyable, laps, scene } from "../../state/setup";
import {
  betweenWidths,
  customBetweenWidths,
  customGateWidths,
  gateWidths,
  startSweep,
  sweepSeeds,
  sweepWidths,
  tradeOff,
} from "../../state/tradeOff";
import { plural } from "../../text/format";
import { parseNumberList } from "../../text/parse";
import { IntegerField } from "../common/IntegerField";
import { KeyValueList } from "../common/KeyValueList";
import { Checks } from "../setup/Checks";
import { RacingLineSwitch } from "../setup/RacingLineSwitch";
import { SimulationControls } from "../setup/SimulationControls";
import { StreamingRequestButton } from "./StreamingRequestButton";

export function TradeOffPanel(): JSX.Element {
  const pairs = sweepWidths.value.length;
  const flyNow = () => {
    openConsole();
    if (!flightActive.value) fly();
  };
  const currentWidths = {
    "At gates": `${scene.value?.w_gate.toFixed(2) ?? "–"} m`,
    "Between gates": `${scene.value?.w_n.toFixed(2) ?? "–"} m`,
  };
  return (
    <>
      <section aria-label="Sweep">
        <div class="fields one">
          <WidthList
            label="Half-widths at gates"
            widths={gateWidths.value}
            custom={customGateWidths}
          />
          <WidthList
            label="Half-widths between gates"
            widths={betweenWidths.value}
            custom={customBetweenWidths}
          />
        </div>
        <div class="fields">
          <IntegerField label="Seeds for each" value={sweepSeeds} min={1} max={100} />
          <IntegerField label="Laps" value={laps} min={1} max={1000} />
        </div>
        <StreamingRequestButton
          label="Sweep"
          request={tradeOff}
          start={startSweep}
          disabled={!pairs || !selectedController.value.needs_tunnel}
        />
        <p class="hint">{sweepHint(pairs)}</p>
      </section>
      <section aria-label="Adopted widths">
        <h2>Adopted half-widths</h2>
        <KeyValueList entries={currentWidths} />
        <button type="button" disabled={!flyable.value} onClick={flyNow}>
          {flightActive.value ? "Watch the flight" : "Fly with these"}
        </button>
      </section>
      <Checks />
      <RacingLineSwitch />
      <SimulationControls />
    </>
  );
}

function sweepHint(pairs: number): string {
  const { label, needs_tunnel } = selectedController.value;
  if (label && !needs_tunnel)
    return `${label} has no adjustable tunnel to sweep. Choose another controller.`;
  return pairs
    ? `${plural(pairs * sweepSeeds.value, "flight")}, all with the same weights.`
    : "The tunnel cannot be narrower between the gates than in them.";
}

interface WidthListProps {
  label: string;
  widths: number[];
  custom: Signal<number[] | null>;
}

function WidthList({ label, widths, custom }: WidthListProps): JSX.Element {
  const [draft, setDraft] = useState<string>();
  // The default widths follow the track, but must not change while the field has the focus.
  const [frozenText, setFrozenText] = useState<string>();
  const text = draft ?? frozenText ?? widths.join("  ");
  const parsed = parseNumberList(draft ?? "");
  const valid = parsed.every((width) => width >= 0.01 && width <= 25);
  const apply = () => {
    if (!valid || draft === undefined) return;
    custom.value = parsed.length ? parsed.toSorted((a, b) => a - b) : null;
    setDraft(undefined);
    setFrozenText(undefined);
  };
  return (
    <label>
      {label} <small>(m)</small>
      <input
        type="text"
        value={text}
        aria-invalid={!valid}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onChange={apply}
        onFocus={() => setFrozenText(text)}
        onBlur={() => setFrozenText(undefined)}
      />
      {!valid && <small class="bad">Numbers from 0.01 to 25, with spaces between them</small>}
    </label>
  );
}
