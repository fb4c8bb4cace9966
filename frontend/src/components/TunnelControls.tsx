import type { JSX } from "preact";
import type { Widths } from "../api/types";
import { edit, track } from "../state/document";
import { sendWidths, underWay } from "../state/flight";
import { hasTunnel, scene, widths } from "../state/setup";
import { mode } from "../state/view";

const STEP = 0.01;
const NARROWEST = 0.02;
const WIDEST_IN_RADII = 15;

/** One pull on a slider is one undo step. */
let gesture = {};

function release(): void {
  gesture = {};
  void sendWidths();
}

/** The designer changes the track's own widths. For a flight they are only overridden. */
export function TunnelControls(): JSX.Element | null {
  if (!hasTunnel.value) return null;
  const shown = scene.value;
  const designing = mode.value === "design";
  const own = (designing ? track.value?.tunnel : widths.value) ?? {};
  const set = (tunnel: Widths) => {
    if (designing) edit((before) => ({ ...before, tunnel }), gesture);
    else widths.value = tunnel;
  };
  const wGate = own.w_gate ?? shown?.w_gate ?? 0;
  const wN = own.w_n ?? shown?.w_n ?? 0;
  const widestAtGates = Math.max(Math.round((shown?.w_gate_limit ?? 1) / STEP - 1) * STEP, wGate);
  const changed = Boolean(own.w_gate ?? own.w_n);
  const off = !shown?.gates.length;
  // Each slider pushes the other along: the tunnel is never narrower between gates than in them.
  return (
    <section aria-label="Tunnel">
      <h2>
        Tunnel half-width
        {changed && (
          <button
            type="button"
            class="link"
            disabled={off}
            onClick={() => {
              set({});
              release();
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
        max={widestAtGates}
        off={off}
        set={(width) => set({ ...own, w_gate: width, ...(width > wN && { w_n: width }) })}
      />
      <Slider
        label="Between gates"
        symbol="n"
        value={wN}
        max={Math.max(WIDEST_IN_RADII * (shown?.drone_radius ?? 0), wN)}
        off={off}
        set={(width) => set({ ...own, w_n: width, ...(width < wGate && { w_gate: width }) })}
      />
      {!designing && (
        <p class="hint">
          {underWay.value
            ? "A change is blended in ahead of the drone."
            : "Narrower is safer, wider is faster."}
        </p>
      )}
    </section>
  );
}

interface SliderProps {
  label: string;
  symbol: string;
  value: number;
  max: number;
  off: boolean;
  set: (width: number) => void;
}

function Slider({ label, symbol, value, max, off, set }: SliderProps): JSX.Element {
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
        min={NARROWEST}
        max={max.toFixed(2)}
        step={STEP}
        value={value}
        disabled={off}
        onChange={release}
        onInput={(event) => set(event.currentTarget.valueAsNumber)}
      />
    </label>
  );
}
