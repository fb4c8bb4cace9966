import type { JSX } from "preact";
import type { Obstacle } from "../../api/types";
import { changeSelectedObstacles } from "../../design/actions";
import {
  extentsOf,
  MAX_OBSTACLE_SIZE,
  MIN_OBSTACLE_SIZE,
  resizeObstacle,
} from "../../design/obstacles";
import { NumberField } from "../common/NumberField";

/** Shows the sizes of the selected obstacles. A field applies to those that have that size. */
export function ObstacleFields({ obstacles }: { obstacles: Obstacle[] }): JSX.Element {
  const field = (label: string, axis: 0 | 1 | 2, shape?: Obstacle["shape"]) => {
    const applies = (obstacle: Obstacle) => !shape || obstacle.shape === shape;
    const scale = shape === "cylinder" ? 2 : 1; // The field is a radius, the extent a diameter.
    const set = (value: number) =>
      changeSelectedObstacles((obstacle) =>
        applies(obstacle) ? resizeObstacle(obstacle, axis, scale * value) : obstacle,
      );
    return (
      obstacles.some(applies) && (
        <NumberField
          {...{ label, set }}
          unit="m"
          values={obstacles.filter(applies).map((obstacle) => extentsOf(obstacle)[axis] / scale)}
          min={MIN_OBSTACLE_SIZE}
          max={MAX_OBSTACLE_SIZE}
          step={0.05}
        />
      )
    );
  };
  return (
    <>
      {field("Radius", 0, "cylinder")}
      {field("Length", 0, "box")}
      {field("Width", 1, "box")}
      {field("Height", 2)}
    </>
  );
}
