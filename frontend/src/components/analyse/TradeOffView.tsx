import type { JSX } from "preact";
import type { SweepPoint } from "../../api/types";
import { applyWidths, isCurrentWidths, tradeOff } from "../../state/tradeOff";
import { Scatter, type ScatterPoint } from "../charts/Scatter";
import { AnalysisResults } from "./AnalysisResults";

const COLOR_COUNT = 5;
const describeWidths = (point: SweepPoint) =>
  `W_gate ${point.w_gate.toFixed(2)} m, W_n ${point.w_n.toFixed(2)} m`;

export function TradeOffView(): JSX.Element {
  const points = tradeOff.results.value;
  if (!points.length)
    return (
      <div class="empty-state">
        <h2>{tradeOff.running.value ? "Flying the first widths…" : "What does safety cost?"}</h2>
        <p>
          A sweep flies this track at several tunnel widths, with the same weights, and plots lap
          time against clearance and success rate. Click a point to adopt its widths.
        </p>
      </div>
    );

  const betweenWidths = [...new Set(points.map(({ w_n }) => w_n))];
  const colorOf = (w_n: number) => `line-${(betweenWidths.indexOf(w_n) % COLOR_COUNT) + 1}`;
  const lapTimeAgainst = (getX: (point: SweepPoint) => number, labelled: boolean) =>
    betweenWidths.map((w_n) =>
      points
        .filter((point) => point.w_n === w_n && point.lap_time !== null)
        .map((point): ScatterPoint => ({
          x: getX(point),
          y: point.lap_time ?? 0,
          color: colorOf(w_n),
          name: describeWidths(point),
          label: labelled && w_n === betweenWidths.at(-1) ? point.w_gate.toFixed(2) : undefined,
          hollow: point.success_rate < 1,
          selected: isCurrentWidths(point),
          onSelect: () => applyWidths(point),
        })),
    );
  return (
    <AnalysisResults stale={tradeOff.stale.value} action="Sweep">
      <div class="plots">
        <Scatter
          title="Lap time against clearance"
          xLabel="Least clearance (m)"
          yLabel="Mean lap (s)"
          xIncludes={[0]}
          groups={lapTimeAgainst((point) => point.min_clearance, true)}
        />
        <Scatter
          title="Lap time against success"
          xLabel="Clean flights (%)"
          yLabel="Mean lap (s)"
          xIncludes={[0, 100]}
          groups={lapTimeAgainst((point) => 100 * point.success_rate, false)}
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
            <th class="text">First fault</th>
          </tr>
        </thead>
        <tbody>
          {points.map((point) => (
            <tr
              key={describeWidths(point)}
              aria-current={isCurrentWidths(point)}
              onClick={() => applyWidths(point)}
            >
              <th scope="row">
                <button
                  type="button"
                  class="link"
                  style={{ color: `var(--${colorOf(point.w_n)})` }}
                >
                  {describeWidths(point)}
                </button>
              </th>
              <td>{point.lap_time?.toFixed(3) ?? "–"}</td>
              <td>{point.min_clearance.toFixed(3)}</td>
              <td class={point.success_rate < 1 ? "bad" : ""}>
                {Math.round(point.success_rate * point.flights)} of {point.flights}
              </td>
              <td class="text muted">{point.fault}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </AnalysisResults>
  );
}
