import type { ComponentChildren, JSX } from "preact";
import type { Trial } from "../../api/types";
import { flyTrial } from "../../state/studies";
import { useSize } from "../charts/useSize";
import { colorOf, describeTrial, isClean, pointedAt } from "./trials";

export type Pixel = [x: number, y: number];

export interface Drawing {
  picture: ComponentChildren;
  /** How many pixels lie between a trial's mark and the pointer. */
  distance: (trial: Trial, pointer: Pixel) => number;
  /** What stands out while that trial is pointed at, in this chart or another. */
  highlight: (trial: Trial) => ComponentChildren;
}

interface Props {
  title: string;
  note?: string;
  class?: string;
  trials: Trial[];
  draw: (width: number, height: number) => Drawing;
}

const REACH = 12;

/** A chart in which pointing at a trial names it, and clicking flies it. */
export function TrialPlot({ title, note, class: size = "", trials, draw }: Props): JSX.Element {
  const { host, width, height } = useSize();
  const { picture, distance, highlight } = draw(width, height);
  const nearest = (event: MouseEvent) => {
    let [found, least]: [Trial | null, number] = [null, REACH];
    for (const trial of trials) {
      const away = distance(trial, [event.offsetX, event.offsetY]);
      if (away < least) [found, least] = [trial, away];
    }
    return found;
  };
  const point = (element: HTMLElement, trial: Trial | null) => {
    pointedAt.value = trial;
    element.title = trial ? describeTrial(trial) : "";
    element.style.cursor = trial ? "pointer" : "";
  };
  const click = (event: MouseEvent) => {
    const trial = nearest(event);
    pointedAt.value = null;
    if (trial) flyTrial(trial.number);
  };
  return (
    <figure class={`trial-plot ${size}`} aria-label={title}>
      <figcaption>
        {title} <small>{note}</small>
      </figcaption>
      <div
        ref={host}
        onPointerMove={(event) => point(event.currentTarget, nearest(event))}
        onPointerLeave={(event) => point(event.currentTarget, null)}
        onClick={click}
      >
        <svg aria-hidden="true">{picture}</svg>
        <Highlight draw={highlight} />
      </div>
    </figure>
  );
}

/** Apart, so that moving the pointer does not draw every trial again. */
function Highlight({ draw }: { draw: Drawing["highlight"] }): JSX.Element {
  return (
    <svg class="highlight" aria-hidden="true">
      {pointedAt.value && draw(pointedAt.value)}
    </svg>
  );
}

export const lineThrough = (pixels: Pixel[]): string =>
  pixels.map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

/** One path for each colour: thousands of elements would make the page crawl. */
export function dots(trials: Trial[], place: (trial: Trial) => Pixel): JSX.Element[] {
  const paths = new Map<string, string>();
  for (const trial of trials) {
    const [color, mark] = isClean(trial) ? [colorOf(trial), "h0"] : ["", "m-2-2l4 4m0-4l-4 4"];
    paths.set(color, (paths.get(color) ?? "") + lineThrough([place(trial)]) + mark);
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
