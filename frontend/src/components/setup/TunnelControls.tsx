import type { JSX } from "preact";
import type { Widths } from "../../api/types";
import { edit, track } from "../../state/document";
import { flightActive, flightController, sendWidths } from "../../state/flight";
import { scene, showsTunnel, widthOverrides } from "../../state/setup";
import { mode } from "../../state/view";

const STEP = 0.01;
const MIN_WIDTH = 0.02;
const MAX_WIDTH_IN_RADII = 15;

/** One drag of a slider is one undo step. */
let gesture = {};

function endGesture(): void {
  gesture = {};
  void sendWidths();
}

/** In the designer the sliders edit the track's widths. Elsewhere they only override them. */
export function TunnelControls(): JSX.Element | null {
  if (!showsTunnel.value) return null;
  const geometry = scene.value;
  const designing = mode.value === "design";
  const explicit = (designing ? track.value?.tunnel : widthOverrides.value) ?? {};
  const set = (tunnel: Widths) => {
    if (designing) edit((before) => ({ ...before, tunnel }), gesture);
    else widthOverrides.value = tunnel;
  };
  const wGate = explicit.w_gate ?? geometry?.w_gate ?? 0;
  const wN = explicit.w_n ?? geometry?.w_n ?? 0;
  const maxGateWidth = Math.max(Math.round((geometry?.w_gate_limit ?? 1) / STEP - 1) * STEP, wGate);
  const changed = Boolean(explicit.w_gate ?? explicit.w_n);
  const fixedInFlight = flightActive.value && !flightController.value.can_change_widths;
  const disabled = !geometry?.gates.length || fixedInFlight;
  // The tunnel is never narrower between gates than at them, so one slider can move the other.
  return (
    <section aria-label="Tunnel">
      <h2>
        Tunnel half-width
        {changed && (
          <button
            type="button"
            class="link"
            disabled={disabled}
            onClick={() => {
              set({});
              endGesture();
            }}
          >
            Reset
          </button>
        )}
      </h2>
      <Slider
        label="At gates"
        symbol="gate"
        value={wGate}
        max={maxGateWidth}
        disabled={disabled}
        set={(width) => set({ ...explicit, w_gate: width, ...(width > wN && { w_n: width }) })}
      />
      <Slider
        label="Between gates"
        symbol="n"
        value={wN}
        max={Math.max(MAX_WIDTH_IN_RADII * (geometry?.drone_radius ?? 0), wN)}
        disabled={disabled}
        set={(width) => set({ ...explicit, w_n: width, ...(width < wGate && { w_gate: width }) })}
      />
      {!designing && <p class="hint">{widthHint(fixedInFlight)}</p>}
    </section>
  );
}

function widthHint(fixedInFlight: boolean): string {
  if (fixedInFlight) return `${flightController.value.label} cannot change widths in flight.`;
  return flightActive.value
    ? "A change is blended in ahead of the drone."
    : "Narrower is safer, wider is faster.";
}

interface SliderProps {
  label: string;
  symbol: string;
  value: number;
  max: number;
  disabled: boolean;
  set: (width: number) => void;
}

function Slider({ label, symbol, value, max, disabled, set }: SliderProps): JSX.Element {
  return (
    <label class="slider">
      <span>
        {label}{" "}
        <var>
          W<sub>{symbol}</sub>
        </var>
      </span>
      <b>{value ? value.toFixed(2) : "–"} m</b>
      <input
        type="range"
        min={MIN_WIDTH}
        max={max.toFixed(2)}
        step={STEP}
        value={value}
        disabled={disabled}
        onChange={endGesture}
        onInput={(event) => set(event.currentTarget.valueAsNumber)}
      />
    </label>
  );
}
