import type { ComponentChildren, JSX } from "preact";
import type { Track } from "../../api/types";
import { avoidOverlap, type ScreenPoint } from "../../design/dragging";
import { placeHandles } from "../../design/handleLayout";
import {
  headingOf,
  itemKey,
  itemName,
  listItems,
  obstacleItems,
  obstacleOf,
  positionOf,
  type TrackItem,
} from "../../design/items";
import { type DragMode, startDrag } from "../../design/pointer";
import {
  defaultStart,
  isSelected,
  select,
  selectedObstacles,
  selection,
  toggleSelected,
} from "../../design/selection";
import type { Viewport } from "../../scene/Viewport";
import { track } from "../../state/document";
import { scene } from "../../state/setup";
import { describeCheck } from "../../text/describe";
import { showInDesigner } from "../setup/Checks";

const MAX_MARKERS = 30;
const MAX_OBSTACLE_HANDLES = 30;
const TRANSFORM_HANDLES = {
  raise: { label: "Drag to raise or lower", symbol: "↕" },
  turn: { label: "Drag to turn", symbol: "↻" },
  footprint: { label: "Drag to resize", symbol: "" },
  height: { label: "Drag to change the height", symbol: "" },
};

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
      {[...listItems(currentTrack), ...obstaclesWithHandles(currentTrack)].map((item) => {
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

/** Many obstacles' handles would cover the scene, so then only the last selected one has one. */
function obstaclesWithHandles({ obstacles = [] }: Track): TrackItem[] {
  return obstacleItems(
    obstacles.length <= MAX_OBSTACLE_HANDLES ? obstacles.keys() : selectedObstacles.value.slice(-1),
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
  const centre = position && viewport.project(position);
  if (!position || !centre) return null;
  const heading = headingOf(currentTrack, item, defaultStart.value);
  const handles = placeHandles(viewport, position, centre, heading, obstacleOf(currentTrack, item));
  return (
    <>
      <svg>
        {handles.map(({ dragMode, pixel }) => (
          <line key={dragMode} x1={centre.x} y1={centre.y} x2={pixel.x} y2={pixel.y} />
        ))}
      </svg>
      {handles.map(({ dragMode, pixel }) => (
        <Handle
          key={dragMode}
          {...{ viewport, item, dragMode, pixel }}
          label={TRANSFORM_HANDLES[dragMode].label}
        >
          {TRANSFORM_HANDLES[dragMode].symbol}
        </Handle>
      ))}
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
