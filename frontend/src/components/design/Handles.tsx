import type { ComponentChildren, JSX } from "preact";
import type { Point, Track } from "../../api/types";
import { avoidOverlap, type ScreenPoint } from "../../design/dragging";
import {
  headingOf,
  itemKey,
  itemName,
  listItems,
  positionOf,
  type TrackItem,
} from "../../design/items";
import { type DragMode, startDrag } from "../../design/pointer";
import {
  defaultStart,
  isSelected,
  select,
  selection,
  toggleSelected,
} from "../../design/selection";
import type { Viewport } from "../../scene/Viewport";
import { track } from "../../state/document";
import { scene } from "../../state/setup";
import { describeCheck } from "../../text/describe";
import { showInDesigner } from "../setup/Checks";

const HANDLE_OFFSET_PIXELS = 46;
const MAX_MARKERS = 30;

/** Overlays a button on each item of the track, for dragging and for keyboard selection. */
export function Handles({ viewport }: { viewport: Viewport }): JSX.Element | null {
  const currentTrack = track.value;
  if (!currentTrack) return null;
  const last = selection.value.at(-1);
  const occupied: ScreenPoint[] = [];
  return (
    <div class="handles" data-camera-version={viewport.cameraVersion.value}>
      <CheckMarkers viewport={viewport} />
      {last && <TransformHandles viewport={viewport} currentTrack={currentTrack} item={last} />}
      {listItems(currentTrack).map((item) => {
        const position = positionOf(currentTrack, item, defaultStart.value);
        const projected = position && viewport.project(position);
        if (!projected) return null;
        // The handles of stacked or repeated gates would overlap, so they are moved side by side.
        const pixel = avoidOverlap(projected, occupied);
        occupied.push(pixel);
        return (
          <Handle
            key={itemKey(item)}
            {...{ viewport, item, pixel }}
            dragMode="move"
            label={itemName(item)}
          >
            {item.kind === "gate" ? item.gate + 1 : item.kind === "start" && "S"}
          </Handle>
        );
      })}
    </div>
  );
}

function TransformHandles({
  viewport,
  currentTrack,
  item,
}: {
  viewport: Viewport;
  currentTrack: Track;
  item: TrackItem;
}): JSX.Element | null {
  const position = positionOf(currentTrack, item, defaultStart.value);
  const heading = headingOf(currentTrack, item, defaultStart.value);
  const centre = position && viewport.project(position);
  if (!position || !centre) return null;
  const radians = ((heading ?? 0) * Math.PI) / 180;
  const offsetMetres = (1.3 * HANDLE_OFFSET_PIXELS) / viewport.pixelsPerMetre(position);
  const ahead: Point = [
    position[0] + offsetMetres * Math.cos(radians),
    position[1] + offsetMetres * Math.sin(radians),
    position[2],
  ];
  const turn = heading === undefined ? undefined : viewport.project(ahead);
  const above = { x: centre.x, y: centre.y - HANDLE_OFFSET_PIXELS };
  const crowded = turn && Math.hypot(turn.x - above.x, turn.y - above.y) < 26;
  const raise = crowded ? { x: centre.x, y: centre.y + HANDLE_OFFSET_PIXELS } : above;
  return (
    <>
      <svg>
        {[raise, turn].map(
          (end, index) =>
            end && <line key={index} x1={centre.x} y1={centre.y} x2={end.x} y2={end.y} />,
        )}
      </svg>
      <Handle {...{ viewport, item }} pixel={raise} dragMode="raise" label="Drag to raise or lower">
        ↕
      </Handle>
      {turn && (
        <Handle {...{ viewport, item }} pixel={turn} dragMode="turn" label="Drag to turn">
          ↻
        </Handle>
      )}
    </>
  );
}

interface HandleProps {
  viewport: Viewport;
  item: TrackItem;
  dragMode: DragMode;
  pixel: ScreenPoint;
  label: string;
  children: ComponentChildren;
}

function Handle({ viewport, item, dragMode, pixel, label, children }: HandleProps): JSX.Element {
  const handleKeyboardClick = (event: MouseEvent) => {
    if (event.detail > 0) return;
    if (event.shiftKey) toggleSelected(item);
    else select([item]);
  };
  return (
    <button
      type="button"
      class={`handle ${dragMode} ${item.kind}`}
      style={{ left: `${pixel.x}px`, top: `${pixel.y}px` }}
      aria-label={label}
      title={label}
      aria-pressed={dragMode === "move" ? isSelected(item) : undefined}
      tabIndex={dragMode === "move" ? 0 : -1}
      onPointerDown={(event) => startDrag(event, viewport, item, dragMode)}
      onClick={handleKeyboardClick}
    >
      {children}
    </button>
  );
}

/** Marks each check at its position. The most severe shows its text; the others do on hover. */
function CheckMarkers({ viewport }: { viewport: Viewport }): JSX.Element {
  const located = (scene.value?.checks ?? [])
    .filter((check) => check.position)
    .slice(0, MAX_MARKERS);
  return (
    <div data-camera-version={viewport.cameraVersion.value}>
      {located.map((check, index) => {
        const pixel = check.position && viewport.project(check.position);
        return (
          pixel && (
            <div
              key={index}
              class={`marker ${pixel.x > 600 ? "leftward" : ""}`}
              style={{ left: `${pixel.x}px`, top: `${pixel.y}px` }}
            >
              <i
                class={check.blocks ? "badge error" : "badge"}
                onClick={() => showInDesigner(check)}
              >
                !
              </i>
              <p>{describeCheck(check)}</p>
            </div>
          )
        );
      })}
    </div>
  );
}
