import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useMemo } from "preact/hooks";
import type { CalibrationFit, ResponseTrace } from "../../api/types";
import { fitReport } from "../../state/calibration";
import { enlargedChart } from "../../state/view";
import { fixed, percent, significant } from "../../text/format";
import { Chart } from "../charts/Chart";
import { type Plot, type Quantity, zoom } from "../charts/plot";

export function CalibrationView(): JSX.Element {
  const report = fitReport.value;
  if (report?.fit) return <Fit key={report.id} fit={report.fit} source={report.source} />;
  const [title, text] = !report
    ? [
        "No fit yet",
        "In Fly, take off and press Calibrate. The drone flies small test signals and lands, and the fit appears here. Later, its races can refine it.",
      ]
    : report.error
      ? ["No fit", `There is none, because ${report.error}.`]
      : ["Fitting…", "The result appears here."];
  return (
    <div class="empty-state">
      <h2>{title}</h2>
      <p>{text}</p>
    </div>
  );
}

function Fit({ fit, source }: { fit: CalibrationFit; source: "flight" | "races" }): JSX.Element {
  const all = useMemo(() => fit.traces.map(chartOf), [fit]);
  useEffect(() => void (zoom.value = null), []);
  const enlarged = all.filter(({ quantity }) => quantity.title === enlargedChart.value);
  const charts = enlarged.length ? enlarged : all;
  return (
    <div class="results calibration-fit">
      <h2>{source === "flight" ? "Fitted to the calibration flight" : "Refined from races"}</h2>
      {fit.problems.length > 0 && (
        <div class="warning" role="alert">
          <b>This fit is poor, and cannot be saved.</b>
          <ul>
            {fit.problems.map((problem) => (
              <li key={problem}>{problem}</li>
            ))}
          </ul>
        </div>
      )}
      <div class="tables">
        {fit.figures.length > 0 && <FigureTable figures={fit.figures} />}
        <div class="results">
          {fit.traces.length > 0 && <ErrorTable traces={fit.traces} />}
          {fit.notes?.map((note) => (
            <p key={note} class="muted">
              {note}
            </p>
          ))}
        </div>
      </div>
      {charts.length > 0 && (
        <div class={`charts of-${charts.length}`}>
          {charts.map((chart) => (
            <Chart key={chart.quantity.title} {...chart} />
          ))}
        </div>
      )}
    </div>
  );
}

function FigureTable({ figures }: Pick<CalibrationFit, "figures">): JSX.Element {
  // The fit gives angles to a hundredth of a degree.
  const format = (value: number, unit: string) =>
    unit === "°" ? fixed(value, 2) : significant(value);
  return (
    <table class="wide" aria-label="Fitted figures">
      <thead>
        <tr>
          <th>Figure</th>
          <th>Before</th>
          <th>Fitted</th>
        </tr>
      </thead>
      <tbody>
        {figures.map(({ name, unit, before, fitted }) => (
          <tr key={name}>
            <th scope="row">
              {name} {unit && <small>({unit})</small>}
            </th>
            <td class="muted">{format(before, unit)}</td>
            <td>
              <b>{format(fitted, unit)}</b>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function ErrorTable({ traces }: Pick<CalibrationFit, "traces">): JSX.Element {
  return (
    <table class="wide" aria-label="Errors of the fit">
      <thead>
        <tr>
          <th>Response</th>
          <th title="The RMS error of the fit, as a share of the RMS response">Error of the fit</th>
        </tr>
      </thead>
      <tbody>
        {traces.map(({ name, error }) => (
          <tr key={name}>
            <th scope="row">{name}</th>
            <td>{percent(error)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function chartOf({ name, unit, time, commanded, measured, fitted }: ResponseTrace) {
  const middle = measured.reduce((sum, value) => sum + value, 0) / (measured.length || 1);
  const quantity: Quantity = { title: name, unit, digits: 2, minRange: [middle, middle] };
  const plot: Plot = {
    x: time,
    xUnit: "s",
    span: [time[0] ?? 0, time.at(-1) ?? 1],
    lines: [
      { label: "Commanded", color: "muted", width: 0.6, values: commanded },
      { label: "Measured", color: "line-1", width: 2, values: measured },
      // A good fit would hide the measurement if it were solid.
      { label: "Fitted", color: "line-2", width: 2, dashed: true, values: fitted },
    ],
    marks: [],
  };
  return { quantity, plot: signal(plot) };
}
