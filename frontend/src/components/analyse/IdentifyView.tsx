import type { JSX } from "preact";
import type { Identification } from "../../api/types";
import {
  addFiles,
  addRun,
  type ChosenLog,
  fit,
  fitIsStale,
  logs,
  unmapped,
} from "../../state/identification";
import { landed, runs } from "../../state/runs";
import { SIMULATORS } from "../../state/simulation";
import { Choice } from "../common/Choice";
import { FileButton } from "../common/files";
import { when } from "../common/format";
import { Segments } from "../common/Segments";
import { Findings } from "./Findings";
import { FitResult } from "./FitResult";
import { MappingEditor } from "./MappingEditor";

const RUNS_OFFERED = 100;

export function IdentifyView(): JSX.Element {
  const stored = runs.value?.filter(landed).slice(0, RUNS_OFFERED) ?? [];
  const choices = Object.fromEntries(
    stored.map((run) => [
      run.id,
      `${run.name.slice(0, 40)} · ${SIMULATORS[run.sim ?? "simple"]} · ${when(run.started_at)}`,
    ]),
  );
  const counted = fitIsStale.value ? undefined : fit.value?.logs;
  // The answer lists the logs that were fitted to first.
  const inOrder = logs.value.toSorted((a, b) => Number(a.test) - Number(b.test));
  return (
    <div class="findings">
      <div class={logs.value.length ? "drop-zone" : "drop-zone empty"}>
        {!logs.value.length && <h2>What does the air do to this drone?</h2>}
        <p>
          {!logs.value.length &&
            "A residual is the drag and the torque that thrust alone leaves out. The augmented model flies with it. "}
          Drop flight logs here: NeuroBEM CSVs, gaterun's own, or any other CSV.
        </p>
        <div class="group">
          <FileButton label="Choose logs" multiple onFile={(file) => void addFiles([file])} />
          {stored.length > 0 && (
            <Choice<string>
              bare
              label="Add a stored run"
              choices={{ "": "Add a stored run", ...choices }}
              value=""
              set={(id) => stored.filter((run) => run.id === id).forEach(addRun)}
            />
          )}
        </div>
      </div>
      {logs.value.length > 0 && (
        <table class="wide logs" aria-label="Logs">
          <thead>
            <tr>
              <th>Log</th>
              <th class="words">Kind</th>
              {["Rows used", "On ground", "Unreadable", "Gaps", "Top (m/s)"].map((heading) => (
                <th key={heading}>{counted && heading}</th>
              ))}
              <th />
            </tr>
          </thead>
          <tbody>
            {logs.value.map((log) => (
              <LogRow key={log.key} log={log} summary={counted?.[inOrder.indexOf(log)]} />
            ))}
          </tbody>
        </table>
      )}
      {unmapped.value && <MappingEditor key={unmapped.value.key} log={unmapped.value} />}
      {fit.value && (
        <Findings stale={fitIsStale.value} action="Fit">
          <FitResult found={fit.value} />
        </Findings>
      )}
    </div>
  );
}

function LogRow({
  log,
  summary,
}: {
  log: ChosenLog;
  summary?: Identification["logs"][number];
}): JSX.Element {
  const rows = summary?.rows;
  const setUse = (use: string) =>
    (logs.value = logs.value.map((it) => (it === log ? { ...it, test: use === "test" } : it)));
  return (
    <tr>
      <th scope="row" title={log.name}>
        {log.name}
      </th>
      <td class="words muted">{log.kind ?? "By the mapping"}</td>
      {[
        rows?.used,
        rows?.on_ground,
        rows?.unreadable,
        rows?.gaps,
        summary?.top_speed.toFixed(1),
      ].map((figure, index) => (
        <td key={index}>{figure}</td>
      ))}
      <td>
        <div class="group">
          <Segments
            label={`Use of ${log.name}`}
            choices={{ fit: "Fit to", test: "Test on" }}
            value={log.test ? "test" : "fit"}
            set={setUse}
          />
          <button
            type="button"
            class="link"
            onClick={() => (logs.value = logs.value.filter((it) => it !== log))}
          >
            Remove
          </button>
        </div>
      </td>
    </tr>
  );
}
