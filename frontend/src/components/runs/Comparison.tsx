import type { JSX } from "preact";
import type { RunSegment } from "../../replay/runSegment";
import { allHaveLaps, compareOwnLaps, scope, segments, selectedLaps } from "../../state/replay";
import { selectedRuns } from "../../state/runs";
import { signed } from "../../text/format";
import { SegmentedControl } from "../common/SegmentedControl";

/** Selects which part of each run is replayed, and compares their lap times. */
export function Comparison(): JSX.Element {
  const oneLap = scope.value === "lap" && allHaveLaps.value;
  const showRows = oneLap || segments.value.length > 1;
  return (
    <section aria-label="Comparison">
      <SegmentedControl
        label="Scope"
        choices={{ flight: "Whole flight", lap: "One lap" }}
        value={oneLap ? "lap" : "flight"}
        disabled={!allHaveLaps.value}
        set={(value) => (scope.value = value)}
      />
      {showRows &&
        segments.value.map((segment) => <SegmentRow key={segment.key} segment={segment} />)}
      {oneLap && selectedRuns.value.length === 1 && (selectedRuns.value[0]?.laps ?? 0) > 1 && (
        <label class="checkbox">
          <input
            type="checkbox"
            checked={compareOwnLaps.value}
            onChange={() => (compareOwnLaps.value = !compareOwnLaps.value)}
          />
          Against another of its laps
        </label>
      )}
      {segments.value.some(({ stride }) => stride > 1) && (
        <p class="hint">This long a flight is thinned out. Choose one lap to see every step.</p>
      )}
    </section>
  );
}

/** Returns the segment's lap time, or the best lap for a whole run. */
function lapTime({ startTime, duration, run }: RunSegment): number | undefined {
  return startTime ? duration : (run.entry.best_lap ?? undefined);
}

function SegmentRow({ segment }: { segment: RunSegment }): JSX.Element {
  const { entry, details } = segment.run;
  const name = selectedRuns.value.find(({ id }) => id === entry.id)?.name;
  const [first = segment] = segments.value;
  const [time, referenceTime] = [lapTime(segment), lapTime(first)];
  const selectLap = (lap: number) =>
    (selectedLaps.value = { ...selectedLaps.value, [segment.key]: lap });
  return (
    <div class="run-segment">
      <i style={{ background: `var(--${segment.color})` }} />
      <span title={name}>{name}</span>
      {segment.startTime ? (
        <select
          aria-label={`Lap of ${name ?? ""}`}
          value={details.laps.findIndex(({ start }) => start === segment.startTime)}
          onChange={(event) => selectLap(Number(event.currentTarget.value))}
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
        {time === undefined
          ? "–"
          : segment === first || !referenceTime
            ? time.toFixed(3)
            : signed(time - referenceTime)}{" "}
        s
      </b>
    </div>
  );
}
