import { computed, signal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import type { Identification, LogMapping } from "../../api/types";
import { fitIsStale, fitResult, runFit, updateMapping } from "../../state/identification";
import { enlargedChart } from "../../state/view";
import { fixed } from "../../text/format";
import { Chart } from "../charts/Chart";
import { type Plot, type Quantity, zoom } from "../charts/plot";
import { SegmentedControl } from "../common/SegmentedControl";

const layout = signal<"time" | "pairs">("time");

const CHARTS = ["Force", "Torque"].flatMap((kind, group) =>
  ["x", "y", "z"].map((axis, index) => {
    const quantity: Quantity = {
      title: `${kind} ${axis}`,
      unit: group ? "N m" : "N",
      digits: group ? 3 : 2,
      minRange: [0, 0],
      headroom: 1.05,
    };
    return { quantity, plot: computed(() => plotOf(3 * group + index, quantity.unit)) };
  }),
);

function plotOf(axis: number, unit: string): Plot {
  const comparison = fitResult.value?.comparison;
  const [measured = [], predicted = [], seconds = []] = [
    comparison?.measured[axis],
    comparison?.predicted[axis],
    comparison?.seconds,
  ];
  const span = (x: number[]): Plot["span"] => [
    x[0] ?? 0,
    Math.max(x.at(-1) ?? 0, (x[0] ?? 0) + 1e-6),
  ];
  if (layout.value === "time") {
    const lines = [
      { color: "muted", values: measured },
      { color: "line-2", values: predicted },
    ];
    return { x: seconds, xUnit: "s", span: span(seconds), lines, marks: [] };
  }
  const order = [...predicted.keys()].sort((a, b) => (predicted[a] ?? 0) - (predicted[b] ?? 0));
  const x = order.map((index) => predicted[index] ?? 0);
  const lines = [
    { color: "line-1", dots: true, values: order.map((index) => measured[index] ?? 0) },
    { color: "line-2", values: x },
  ];
  return { x, xUnit: unit, span: span(x), lines, marks: [] };
}

export function FitResult({ result }: { result: Identification }): JSX.Element {
  useEffect(() => void (zoom.value = null), [result, layout.value]);
  const enlarged = CHARTS.filter(({ quantity }) => quantity.title === enlargedChart.value);
  const charts = enlarged.length ? enlarged : CHARTS;
  const { vx, vy, vz, rotor_speed } = result.residual.valid;
  const range = ([min, max]: number[], digits = 1) =>
    `${fixed(min, digits)} to ${fixed(max, digits)}`;
  const errors = {
    "Thrust alone": [...result.nominal_force_rmse, ...result.nominal_torque_rmse],
    "With the residual": [...result.test_force_rmse, ...result.test_torque_rmse],
  };
  const rotors = result.logs.find(
    (log) => log.kind === "mapped" && log.suggested_rotors,
  )?.suggested_rotors;
  const reorderRotors = () => {
    updateMapping({ rotors: rotors as LogMapping["rotors"] });
    void runFit();
  };
  return (
    <>
      {result.warnings.map((warning) => (
        <p key={warning} class="warning">
          {warning}
        </p>
      ))}
      {rotors && !fitIsStale.value && (
        <div class="group">
          <button type="button" onClick={reorderRotors}>
            Reorder the rotors and fit again
          </button>
        </div>
      )}
      <table class="wide" aria-label="Held-out error">
        <thead>
          <tr>
            <th>RMSE on {result.test_rows} held-out rows</th>
            {CHARTS.map(({ quantity: { title, unit } }) => (
              <th key={title}>
                {title} ({unit})
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {Object.entries(errors).map(([name, values]) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              {values.map((error, index) => (
                <td key={index}>{error.toPrecision(3)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      <div class="caption">
        <p class="hint">
          {layout.value === "time"
            ? "Measured (grey) and predicted (orange), on the held-out rows."
            : "Measured upward, predicted across. A perfect fit lies on the line."}{" "}
          Valid for v<sub>x</sub> {range(vx)}, v<sub>y</sub> {range(vy)}, v<sub>z</sub> {range(vz)}{" "}
          m/s, and rotors at {range(rotor_speed, 0)} rad/s.
        </p>
        <SegmentedControl
          label="Plots"
          choices={{ time: "Over time", pairs: "Against each other" }}
          value={layout.value}
          set={(value) => (layout.value = value)}
        />
      </div>
      <div class={`charts of-${charts.length}`}>
        {charts.map((chart) => (
          <Chart key={chart.quantity.title} {...chart} />
        ))}
      </div>
    </>
  );
}
