import type { JSX } from "preact";
import type { Robustness } from "../../api/types";
import { anyUnderWay } from "../../state/flight";
import {
  episodes,
  robustness,
  testRobustness,
  testDisturbances,
  watchEpisode,
} from "../../state/robustness";
import { laps } from "../../state/setup";
import { Checks } from "../Checks";
import { Count } from "../common/Count";
import { fixed, percent } from "../common/format";
import { describeConditions, SimulationControls } from "../SimulationControls";
import { TunnelControls } from "../TunnelControls";
import { Findings } from "./Findings";
import { InquiryButton } from "./InquiryButton";

export function RobustnessPanel(): JSX.Element {
  return (
    <>
      <section aria-label="Test">
        <div class="fields">
          <Count label="Flights" value={episodes} min={1} max={2000} />
          <Count label="Laps" value={laps} min={1} max={1000} />
        </div>
        <InquiryButton label="Test" inquiry={robustness} start={testRobustness} />
      </section>
      <Checks />
      <SimulationControls own={testDisturbances} />
      <TunnelControls />
    </>
  );
}

export function RobustnessView(): JSX.Element {
  const report = robustness.answers.value.at(-1);
  if (!report)
    return (
      <div class="blank">
        <h2>{robustness.running.value ? "Flying the first seed…" : "How often is it clean?"}</h2>
        <p>
          A test flies many seeds. Each draws its own wind, mass, thrust and delay, and the
          controller is told of none. It gives the success rate and the clearance at each gate.
        </p>
      </div>
    );
  const [low, high] = report.confidence_interval;
  return (
    <Findings stale={robustness.stale.value} action="Test">
      <dl class="headline">
        <div>
          <dt>Clean flights</dt>
          <dd data-testid="clean">
            {report.clean} of {report.episodes}
          </dd>
        </div>
        <div>
          <dt>Success rate</dt>
          <dd>{percent(report.success_rate)}</dd>
        </div>
        <div>
          <dt>95% confidence interval</dt>
          <dd data-testid="interval">
            {percent(low)} to {percent(high)}
          </dd>
        </div>
        <div>
          <dt>Mean clean lap</dt>
          <dd>{report.mean_lap?.toFixed(3) ?? "–"} s</dd>
        </div>
      </dl>
      <Gates gates={report.gates} />
      {report.failures.length > 0 && <Failures report={report} />}
    </Findings>
  );
}

function Gates({ gates }: Pick<Robustness, "gates">): JSX.Element {
  const low = Math.min(0, ...gates.map(({ least }) => least));
  const high = 1.05 * Math.max(0.01, ...gates.map(({ median }) => median));
  const at = (gap: number) => (100 * (gap - low)) / (high - low);
  const between = (from: number, to: number) => ({
    left: `${at(from)}%`,
    width: `${at(to) - at(from)}%`,
  });
  return (
    <table class="wide" aria-label="Clearance at each gate">
      <thead>
        <tr>
          <th>Clearance (m)</th>
          <th>Least</th>
          <th>5th percentile</th>
          <th>Median</th>
          <th>Faults</th>
          <th class="words">Least to median; the frame is in red</th>
        </tr>
      </thead>
      <tbody>
        {gates.map(({ gate, least, p5, median, faults }) => (
          <tr key={gate}>
            <th scope="row">Gate {gate}</th>
            {[least, p5, median].map((gap, index) => (
              <td key={index} class={gap < 0 ? "bad" : ""}>
                {fixed(gap, 3)}
              </td>
            ))}
            <td class={faults ? "bad" : "muted"}>{faults}</td>
            <td class="words">
              <div class="spread" aria-hidden="true">
                <i class="tail" style={between(least, p5)} />
                <i class="bulk" style={between(p5, median)} />
                <i class="frame" style={between(0, 0)} />
              </div>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Failures({ report }: { report: Robustness }): JSX.Element {
  const unlisted = report.episodes - report.clean - report.failures.length;
  return (
    <table class="wide" aria-label="Failures">
      <thead>
        <tr>
          <th>Not clean{unlisted > 0 && `, and ${unlisted} more`}</th>
          <th class="words">What happened</th>
          <th class="words">Under</th>
        </tr>
      </thead>
      <tbody>
        {report.failures.map(({ seed, fault, conditions }) => (
          <tr key={seed}>
            <th scope="row">
              <button
                type="button"
                class="link"
                disabled={anyUnderWay.value}
                onClick={() => watchEpisode(seed)}
              >
                Watch seed {seed}
              </button>
            </th>
            <td class="words" title={fault.cause}>
              {fault.message}
            </td>
            <td class="words muted">{conditions && describeConditions(conditions)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
