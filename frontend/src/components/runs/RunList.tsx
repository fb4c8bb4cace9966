import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { RunEntry } from "../../api/types";
import { chosenRuns, landed, MOST_COMPARED, openRun, runs, toggleCompared } from "../../state/runs";
import { MODELS, SIMULATORS } from "../../state/simulation";
import { plural, when } from "../common/format";

const PAGE = 50;
const OUTCOMES = {
  flying: ["Flying", "muted"],
  clean: ["Clean", "good"],
  stopped: ["Stopped", "muted"],
  fault: ["Not clean", "bad"],
  interrupted: ["Interrupted", "bad"],
} as const;

const flownIn = ({ sim = "simple", model = "nominal", controller, real }: Partial<RunEntry>) =>
  `${controller === "mpcc" ? "MPCC, " : ""}${real ? "Real drone" : SIMULATORS[sim]}, ${MODELS[model].toLowerCase()} model`;
const USUALLY = flownIn({});

export function RunList(): JSX.Element {
  const [search, setSearch] = useState("");
  const [count, setCount] = useState(PAGE);
  const all = runs.value;
  const found = (all ?? []).filter((run) =>
    `${run.name} ${run.track} ${run.drone} ${flownIn(run)} ${OUTCOMES[run.outcome ?? "flying"][0]}`
      .toLowerCase()
      .includes(search.trim().toLowerCase()),
  );
  return (
    <nav class="run-list" aria-label="Runs">
      <input
        type="text"
        aria-label="Search runs"
        placeholder={`Search ${plural(all?.length ?? 0, "run")}`}
        value={search}
        onInput={(event) => setSearch(event.currentTarget.value)}
      />
      <ul>
        {found.slice(0, count).map((run) => (
          <Row key={run.id} run={run} />
        ))}
      </ul>
      {found.length > count && (
        <button type="button" class="link" onClick={() => setCount(count + 4 * PAGE)}>
          Show more
        </button>
      )}
      {(all?.length ?? 0) > 1 && (
        <p class="hint">
          {found.length ? "Tick runs to compare them with the open one." : "No run matches."}
        </p>
      )}
    </nav>
  );
}

function Row({ run }: { run: RunEntry }): JSX.Element {
  const chosen = chosenRuns.value;
  const place = chosen.findIndex(({ id }) => id === run.id);
  const [outcome, tone] = OUTCOMES[run.outcome ?? "flying"];
  const obstacle = place < 0 ? whyNotCompared(run, chosen) : undefined;
  return (
    <li aria-current={place === 0} data-run={run.id}>
      <input
        type="checkbox"
        aria-label={`Compare ${run.name}`}
        title={obstacle}
        style={{ accentColor: `var(--line-${place + 1})` }}
        checked={place >= 0}
        disabled={!!obstacle || (place === 0 && chosen.length === 1)}
        onChange={() => toggleCompared(run.id)}
      />
      <button type="button" disabled={!landed(run)} onClick={() => openRun(run.id)}>
        <b title={run.name}>{run.name}</b>
        <span>{run.best_lap ? `${run.best_lap.toFixed(3)} s` : ""}</span>
        <small>
          {when(run.started_at)}
          {run.controller !== "mpcc" && ` · W ${run.w_gate.toFixed(2)}`}
        </small>
        <small class={tone}>{outcome}</small>
        {flownIn(run) !== USUALLY && <small>{flownIn(run)}</small>}
      </button>
    </li>
  );
}

function whyNotCompared(run: RunEntry, chosen: RunEntry[]): string | undefined {
  if (!landed(run)) return "This run is still being flown.";
  if (run.layout !== chosen[0]?.layout) return "This run was flown through other gates.";
  return chosen.length < MOST_COMPARED ? undefined : `At most ${MOST_COMPARED} can be compared.`;
}
