import type { ComponentChildren, JSX } from "preact";
import { describeTrial, isClean, trustRegionColor } from "../../analysis/trials";
import type { Trial } from "../../api/types";
import { flyTrial, hoveredTrial } from "../../state/studies";
import { useSize } from "../charts/useSize";

export type Pixel = [x: number, y: number];

export interface Drawing {
  content: ComponentChildren;
  /** Returns the distance in pixels between a trial's marker and the pointer. */
  distance: (trial: Trial, pointer: Pixel) => number;
  /** Draws the highlight of a trial that is hovered, in this chart or another. */
  highlight: (trial: Trial) => ComponentChildren;
}

interface Props {
  title: string;
  note?: string;
  class?: string;
  trials: Trial[];
  draw: (width: number, height: number) => Drawing;
}

const PICK_RADIUS_PIXELS = 12;

/** A chart in which hovering over a trial describes it, and clicking flies it. */
export function TrialPlot({ title, note, class: size = "", trials, draw }: Props): JSX.Element {
  const { host, width, height } = useSize();
  const { content, distance, highlight } = draw(width, height);
  const nearest = (event: MouseEvent) => {
    let [nearestTrial, minDistance]: [Trial | null, number] = [null, PICK_RADIUS_PIXELS];
    for (const trial of trials) {
      const trialDistance = distance(trial, [event.offsetX, event.offsetY]);
      if (trialDistance < minDistance) [nearestTrial, minDistance] = [trial, trialDistance];
    }
    return nearestTrial;
  };
  const setHovered = (element: HTMLElement, trial: Trial | null) => {
    hoveredTrial.value = trial;
    element.title = trial ? describeTrial(trial) : "";
    element.style.cursor = trial ? "pointer" : "";
  };
  const click = (event: MouseEvent) => {
    const trial = nearest(event);
    hoveredTrial.value = null;
    if (trial) flyTrial(trial.number);
  };
  return (
    <figure class={`trial-plot ${size}`} aria-label={title}>
      <figcaption>
        {title} <small>{note}</small>
      </figcaption>
      <div
        ref={host}
        onPointerMove={(event) => setHovered(event.currentTarget, nearest(event))}
        onPointerLeave={(event) => setHovered(event.currentTarget, null)}
        onClick={click}
      >
        <svg aria-hidden="true">{content}</svg>
        <Highlight draw={highlight} />
      </div>
    </figure>
  );
}

/** The highlight is a separate component, so that hovering does not redraw every trial. */
function Highlight({ draw }: { draw: Drawing["highlight"] }): JSX.Element {
  return (
    <svg class="highlight" aria-hidden="true">
      {hoveredTrial.value && draw(hoveredTrial.value)}
    </svg>
  );
}

export const lineThrough = (pixels: Pixel[]): string =>
  pixels.map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

/** Draws one SVG path for each colour, because thousands of elements would be slow. */
export function trialMarkers(trials: Trial[], toPixel: (trial: Trial) => Pixel): JSX.Element[] {
  const paths = new Map<string, string>();
  for (const trial of trials) {
    const [color, mark] = isClean(trial)
      ? [trustRegionColor(trial), "h0"]
      : ["", "m-2-2l4 4m0-4l-4 4"];
    paths.set(color, (paths.get(color) ?? "") + lineThrough([toPixel(trial)]) + mark);
  }
  return [...paths].map(([color, path]) => (
    <path
      key={color}
      class={color ? "marks" : "marks crashes"}
      style={{ stroke: color }}
      d={path}
    />
  ));
}
