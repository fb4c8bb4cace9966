import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { api } from "../../api/client";
import type { Imported, Point, Track } from "../../api/types";
import { rimsOf } from "../../scene/obstacleGeometry";
import { errorMessage } from "../../state/alerts";
import { addToLibrary } from "../../state/document";
import { mode } from "../../state/view";
import { plural } from "../../text/format";
import { closeDialog, Dialog } from "../common/Dialog";

const CHOICE_LABELS: Record<string, string> = {
  enu: "east, north, up",
  ned: "north, east, down",
  neu: "north, east, up",
  "y-up": "y up",
  unity: "y up (Unity)",
  "lon-lat": "x is longitude",
  "lat-lon": "x is latitude",
  gate1: "gate 1",
};

/** Shows how a track file was interpreted. Nothing changes until the user accepts it. */
export function ImportDialog({ file }: { file: File }): JSX.Element {
  const [overrides, setOverrides] = useState<Record<string, string>>({});
  const [response, setResponse] = useState<{
    imported?: Imported;
    error?: string;
    appliedOverrides?: object;
  }>({});
  const { imported, error, appliedOverrides } = response;

  useEffect(() => {
    let current = true;
    api.importTrack(file, overrides).then(
      (result) => current && setResponse({ imported: result, appliedOverrides: overrides }),
      (failure: unknown) =>
        current &&
        setResponse((last) => ({ imported: last.imported, error: errorMessage(failure) })),
    );
    return () => (current = false);
  }, [file, overrides]);

  const accept = () => {
    if (imported) addToLibrary(imported.track);
    mode.value = "design";
    closeDialog();
  };
  const action = (
    <button
      type="button"
      class="primary"
      disabled={appliedOverrides !== overrides}
      onClick={accept}
    >
      Add to library
    </button>
  );
  return (
    <Dialog title={`Import ${file.name}`} error={error} actions={action}>
      {!imported && !error && <p>Reading…</p>}
      {imported && (
        <>
          <p>
            Read as {imported.source}: {imported.track.gates.length} gates,{" "}
            {imported.track.closed ? "closed" : "open"}. {describeExtent(imported.track)}
            {imported.track.obstacles &&
              ` The track has ${plural(imported.track.obstacles.length, "obstacle")}.`}
          </p>
          <TopView track={imported.track} />
          <div class="import-remarks">
            {imported.notices.map((notice) => (
              <p key={notice} class="notice">
                <i class="badge">!</i>
                {notice}
              </p>
            ))}
            {imported.assumptions.map(({ key, label, value, choices, reason }) => {
              const field = {
                value: overrides[key] ?? value,
                onChange: (event: { currentTarget: { value: string } }) =>
                  setOverrides({ ...overrides, [key]: event.currentTarget.value }),
              };
              return (
                <label key={key} class="assumption">
                  <span>
                    {label}
                    <small>{reason}</small>
                  </span>
                  {choices.length ? (
                    <select {...field}>
                      {choices.map((choice) => (
                        <option key={choice} value={choice}>
                          {CHOICE_LABELS[choice] ?? choice}
                        </option>
                      ))}
                    </select>
                  ) : (
                    <input type="text" inputMode="decimal" {...field} />
                  )}
                </label>
              );
            })}
          </div>
        </>
      )}
    </Dialog>
  );
}

/** Gives the track's size and heights, so that a wrong unit or floor is obvious. */
function describeExtent({ gates }: Track): string {
  if (!gates.length) return "";
  const along = (axis: number) => gates.map((gate) => gate.position[axis] ?? 0);
  const span = (axis: number) => (Math.max(...along(axis)) - Math.min(...along(axis))).toFixed(1);
  const [lowest, highest] = [Math.min(...along(2)).toFixed(1), Math.max(...along(2)).toFixed(1)];
  const heights = lowest === highest ? lowest : `${lowest} to ${highest}`;
  return `They span ${span(0)} × ${span(1)} m, at a height of ${heights} m.`;
}

/** Draws the track from above, with an arrow through each gate, so that a wrong axis is obvious. */
function TopView({ track }: { track: Track }): JSX.Element | null {
  if (!track.gates.length) return null;
  const footprints = (track.obstacles ?? []).map((obstacle) => rimsOf(obstacle)[0]);
  const points = [...track.gates.map((gate) => gate.position), ...footprints.flat()];
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  const middle = (values: number[]) => (Math.min(...values) + Math.max(...values)) / 2;
  const span = (values: number[]) => Math.max(...values) - Math.min(...values) || 1;
  const scale = Math.min(420 / span(xs), 120 / span(ys));
  const [middleX, middleY] = [middle(xs), middle(ys)];
  const toPixel = ([x, y]: Point) => `${(x - middleX) * scale},${(middleY - y) * scale}`;
  const pixels = track.gates.map((gate) => toPixel(gate.position));
  return (
    <svg class="top-view" viewBox="-240 -85 480 170" role="img" aria-label="The gates from above">
      {footprints.map((corners, index) => (
        <polygon key={index} points={corners.map(toPixel).join(" ")} />
      ))}
      <polyline points={[...pixels, track.closed ? pixels[0] : ""].join(" ")} />
      {track.gates.map((gate, index) => (
        <g key={index} transform={`translate(${pixels[index] ?? ""})`}>
          <path d="M0-7V7M0 0H15M10-4L15 0L10 4" transform={`rotate(${-gate.yaw_deg})`} />
          <text x={-14} y={-8}>
            {index + 1}
          </text>
        </g>
      ))}
    </svg>
  );
}
