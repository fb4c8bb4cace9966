import type { JSX } from "preact";
import type { Stint } from "../../replay/stint";
import { allHaveLaps, chosenLaps, scope, secondLap, stints } from "../../state/replay";
import { chosenRuns } from "../../state/runs";
import { signed } from "../common/format";
import { Segments } from "../common/Segments";

/** Which part of each open run is shown, and how their times differ. */
export function Comparison(): JSX.Element {
  const oneLap = scope.value === "lap" && allHaveLaps.value;
  const listed = oneLap || stints.value.length > 1;
  return (
    <section aria-label="Comparison">
      <Segments
        label="Scope"
        choices={{ flight: "Whole flight", lap: "One lap" }}
        value={oneLap ? "lap" : "flight"}
        disabled={!allHaveLaps.value}
        set={(value) => (scope.value = value)}
      />
      {listed && stints.value.map((stint) => <Row key={stint.key} stint={stint} />)}
      {oneLap && chosenRuns.value.length === 1 && (chosenRuns.value[0]?.laps ?? 0) > 1 && (
        <label class="tick">
          <input
            type="checkbox"
            checked={secondLap.value}
            onChange={() => (secondLap.value = !secondLap.value)}
          />
          Against another of its laps
        </label>
      )}
      {stints.value.some(({ stride }) => stride > 1) && (
        <p class="hint">This long a flight is thinned out. Choose one lap to see every step.</p>
      )}
    </section>
  );
}

/** The shown lap's time, or else the best. */
function lapTime({ origin, duration, run }: Stint): number | undefined {
  return origin ? duration : (run.entry.best_lap ?? undefined);
}

function Row({ stint }: { stint: Stint }): JSX.Element {
  const { entry, details } = stint.run;
  const name = chosenRuns.value.find(({ id }) => id === entry.id)?.name;
  const [first = stint] = stints.value;
  const [own, against] = [lapTime(stint), lapTime(first)];
  const choose = (lap: number) => (chosenLaps.value = { ...chosenLaps.value, [stint.key]: lap });
  return (
    <div class="stint">
      <i style={{ background: `var(--${stint.color})` }} />
      <span title={name}>{name}</span>
      {stint.origin ? (
        <select
          aria-label={`Lap of ${name ?? ""}`}
          value={details.laps.findIndex(({ start }) => start === stint.origin)}
          onChange={(event) => choose(Number(event.currentTarget.value))}
        >
          {details.laps.map((_, index) => (
            <option key={index} value={index}>
              Lap {index + 1}
            </option>
          ))}
        </select>
      ) : (
        <small>best lap</small>
      )}
      <b data-testid="compared-time">
        {own === undefined
          ? "–"
          : stint === first || !against
            ? own.toFixed(3)
            : signed(own - against)}{" "}
        s
      </b>
    </div>
  );
}
