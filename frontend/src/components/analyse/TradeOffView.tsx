import type { JSX } from "preact";
import type { SweepPoint } from "../../api/types";
import { adopt, isAdopted, tradeOff } from "../../state/tradeOff";
import { type Dot, Scatter } from "../charts/Scatter";
import { Findings } from "./Findings";

const COLORS = 5;
const widthsOf = (it: SweepPoint) => `W_gate ${it.w_gate.toFixed(2)} m, W_n ${it.w_n.toFixed(2)} m`;

export function TradeOffView(): JSX.Element {
  const points = tradeOff.answers.value;
  if (!points.length)
    return (
      <div class="blank">
        <h2>{tradeOff.running.value ? "Flying the first widths…" : "What does safety cost?"}</h2>
        <p>
          A sweep flies this track at several tunnel widths, with the same weights, and plots lap
          time against clearance and success rate. Click a point to adopt its widths.
        </p>
      </div>
    );

  const betweens = [...new Set(points.map(({ w_n }) => w_n))];
  const colorOf = (w_n: number) => `line-${(betweens.indexOf(w_n) % COLORS) + 1}`;
  const against = (read: (point: SweepPoint) => number, labelled: boolean) =>
    betweens.map((w_n) =>
      points
        .filter((point) => point.w_n === w_n && point.lap_time !== null)
        .map((point): Dot => ({
          x: read(point),
          y: point.lap_time ?? 0,
          color: colorOf(w_n),
          name: widthsOf(point),
          label: labelled && w_n === betweens.at(-1) ? point.w_gate.toFixed(2) : undefined,
          hollow: point.success_rate < 1,
          chosen: isAdopted(point),
          choose: () => adopt(point),
        })),
    );
  return (
    <Findings stale={tradeOff.stale.value} action="Sweep">
      <div class="plots">
        <Scatter
          title="Lap time against clearance"
          xLabel="Least clearance (m)"
          yLabel="Mean lap (s)"
          xCovers={[0]}
          groups={against((it) => it.min_clearance, true)}
        />
        <Scatter
          title="Lap time against success"
          xLabel="Clean flights (%)"
          yLabel="Mean lap (s)"
          xCovers={[0, 100]}
          groups={against((it) => 100 * it.success_rate, false)}
        />
      </div>
      <p class="hint">
        Click a point or a row to adopt its widths. Labels give W_gate and colours W_n. A hollow
        point had a flight that was not clean.
      </p>
      <table class="wide">
        <thead>
          <tr>
            <th>Half-widths</th>
            <th>Mean lap (s)</th>
            <th>Least clearance (m)</th>
            <th>Clean</th>
            <th class="words">First fault</th>
          </tr>
        </thead>
        <tbody>
          {points.map((point) => (
            <tr key={widthsOf(point)} aria-current={isAdopted(point)} onClick={() => adopt(point)}>
              <th scope="row">
                <button
                  type="button"
                  class="link"
                  style={{ color: `var(--${colorOf(point.w_n)})` }}
                >
                  {widthsOf(point)}
                </button>
              </th>
              <td>{point.lap_time?.toFixed(3) ?? "–"}</td>
              <td>{point.min_clearance.toFixed(3)}</td>
              <td class={point.success_rate < 1 ? "bad" : ""}>
                {Math.round(point.success_rate * point.flights)} of {point.flights}
              </td>
              <td class="words muted">{point.fault}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </Findings>
  );
}
