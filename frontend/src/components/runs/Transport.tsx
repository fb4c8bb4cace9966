import type { JSX } from "preact";
import {
  alignment,
  cursor,
  duration,
  looping,
  playing,
  reference,
  replaySpeed,
  seek,
  togglePlaying,
} from "../../state/replay";
import { Segments } from "../common/Segments";
import { SpeedChoice } from "../common/SpeedChoice";

/** The replay's controls. */
export function Transport(): JSX.Element {
  const off = !reference.value;
  return (
    <div class="transport" role="group" aria-label="Replay">
      <button type="button" class="primary" title="Space" disabled={off} onClick={togglePlaying}>
        {playing.value ? "Pause" : "Play"}
      </button>
      <Scrubber />
      <SpeedChoice
        label="Replay speed"
        value={replaySpeed.value}
        set={(it) => (replaySpeed.value = it)}
      />
      <label class="tick">
        <input
          type="checkbox"
          checked={looping.value}
          onChange={() => (looping.value = !looping.value)}
        />
        Loop
      </label>
      <Segments
        label="Align runs and charts"
        choices={{ time: "By time", progress: "By progress" }}
        value={alignment.value}
        set={(value) => (alignment.value = value)}
      />
    </div>
  );
}

function Scrubber(): JSX.Element {
  return (
    <>
      <input
        type="range"
        aria-label="Replay time"
        min={0}
        max={Math.ceil(100 * duration.value) / 100}
        step={0.01}
        value={cursor.value}
        onInput={(event) => seek(event.currentTarget.valueAsNumber)}
      />
      <span class="clock">
        <b data-testid="replay-time">{cursor.value.toFixed(2)}</b> / {duration.value.toFixed(2)} s
      </span>
    </>
  );
}
