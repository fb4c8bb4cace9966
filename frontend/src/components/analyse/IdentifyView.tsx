import type { JSX } from "preact";
import type { Identification } from "../../api/types";
import {
  addFiles,
  addRun,
  fitIsStale,
  fitResult,
  logs,
  type SelectedLog,
  unmappedLog,
} from "../../state/identification";
import { simulatorLabel } from "../../state/registries";
import { hasEnded, runs } from "../../state/runs";
import { dateTime } from "../../text/format";
import { FileButton } from "../common/files";
import { SegmentedControl } from "../common/SegmentedControl";
import { Select } from "../common/Select";
import { AnalysisResults } from "./AnalysisResults";
import { FitResult } from "./FitResult";
import { MappingEditor } from "./MappingEditor";

const MAX_LISTED_RUNS = 100;

export function IdentifyView(): JSX.Element {
  const stored = runs.value?.filter(hasEnded).slice(0, MAX_LISTED_RUNS) ?? [];
  const choices = Object.fromEntries(
    stored.map((run) => [
      run.id,
      `${run.name.slice(0, 40)} · ${simulatorLabel(run.sim)} · ${dateTime(run.started_at)}`,
    ]),
  );
  const summaries = fitIsStale.value ? undefined : fitResult.value?.logs;
  // The response lists the training logs before the test logs.
  const trainingFirst = logs.value.toSorted((a, b) => Number(a.test) - Number(b.test));
  return (
    <div class="results">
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
            <Select<string>
              hideLabel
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
              <th class="text">Kind</th>
              {["Rows used", "On ground", "Unreadable", "Gaps", "Top (m/s)"].map((heading) => (
                <th key={heading}>{summaries && heading}</th>
              ))}
              <th />
            </tr>
          </thead>
          <tbody>
            {logs.value.map((log) => (
              <LogRow key={log.key} log={log} summary={summaries?.[trainingFirst.indexOf(log)]} />
            ))}
          </tbody>
        </table>
      )}
      {unmappedLog.value && <MappingEditor key={unmappedLog.value.key} log={unmappedLog.value} />}
      {fitResult.value && (
        <AnalysisResults stale={fitIsStale.value} action="Fit">
          <FitResult result={fitResult.value} />
        </AnalysisResults>
      )}
    </div>
  );
}

function LogRow({
  log,
  summary,
}: {
  log: SelectedLog;
  summary?: Identification["logs"][number];
}): JSX.Element {
  const rows = summary?.rows;
  const setRole = (role: string) =>
    (logs.value = logs.value.map((other) =>
      other === log ? { ...other, test: role === "test" } : other,
    ));
  return (
    <tr>
      <th scope="row" title={log.name}>
        {log.name}
      </th>
      <td class="text muted">{log.kind ?? "By the mapping"}</td>
      {[
        rows?.used,
        rows?.on_ground,
        rows?.unreadable,
        rows?.gaps,
        summary?.top_speed.toFixed(1),
      ].map((value, index) => (
        <td key={index}>{value}</td>
      ))}
      <td>
        <div class="group">
          <SegmentedControl
            label={`Use of ${log.name}`}
            choices={{ fit: "Fit to", test: "Test on" }}
            value={log.test ? "test" : "fit"}
            set={setRole}
          />
          <button
            type="button"
            class="link"
            onClick={() => (logs.value = logs.value.filter((other) => other !== log))}
          >
            Remove
          </button>
        </div>
      </td>
    </tr>
  );
}
