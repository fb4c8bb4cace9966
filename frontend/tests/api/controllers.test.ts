import { describe, expect, test } from "vitest";
import { controllerForWeights, findController } from "../../src/api/controllers";
import type { ControllerId, ControllerInfo, Weights } from "../../src/api/types";

function controllerWith(id: string, traits: Partial<ControllerInfo>): ControllerInfo {
  return { ...findController([], id), id: id as ControllerId, label: id.toUpperCase(), ...traits };
}

const controllers = [
  controllerWith("fixed", {}),
  controllerWith("plain", { can_be_tuned: true }),
  controllerWith("peaked", { can_be_tuned: true, uses_peaks: true }),
  controllerWith("other", { can_be_tuned: true }),
];
const withPeaks: Weights = { peaks: [{ height: 1, width: 1 }] };

describe("findController", () => {
  test("finds a controller by id, and the first without one", () => {
    expect(findController(controllers, "peaked").label).toBe("PEAKED");
    expect(findController(controllers).label).toBe("FIXED");
  });

  test("labels an unknown controller with its id, and gives it no capability", () => {
    const unknown = findController(controllers, "retired");
    expect(unknown.label).toBe("retired");
    expect(Object.values(unknown)).not.toContain(true);
  });
});

describe("controllerForWeights", () => {
  test("picks the first tunable controller that agrees about peaks", () => {
    expect(controllerForWeights(controllers, { peaks: [] })).toBe("plain");
    expect(controllerForWeights(controllers, withPeaks)).toBe("peaked");
    expect(controllerForWeights(controllers.slice(0, 2), withPeaks)).toBeUndefined();
  });

  test("keeps the preferred controller only if it accepts the weights", () => {
    expect(controllerForWeights(controllers, {}, "other" as ControllerId)).toBe("other");
    expect(controllerForWeights(controllers, withPeaks, "other" as ControllerId)).toBe("peaked");
  });
});
