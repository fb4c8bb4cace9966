import { describe, expect, test } from "vitest";
import type { LinkStatus } from "../../src/api/types";
import {
  describeCalibration,
  describeStage,
  healthRows,
  nameOfFit,
} from "../../src/text/describeLink";
import { linkStatusAfter } from "../builders";

describe("describeStage", () => {
  const after = (...log: Parameters<typeof linkStatusAfter>[0]) =>
    describeStage(linkStatusAfter(log, { calibration_progress: 0.999 }), "Lap 2");

  test("names the stage, and the last alarm", () => {
    expect(after(["race"])).toBe("Lap 2");
    expect(after(["calibrate"])).toBe("Flying the test signals: 99%");
    expect(after(["brake", "low"], ["taken over", "a pilot"])).toBe("Taken over: a pilot");
    expect(after(["emergency descent", "no poses"])).toBe("Emergency descent: no poses");
  });

  test("says that it landed only if the landing was completed", () => {
    expect(after(["brake", "low"], ["land"], ["disarmed"])).toBe("Landed and disarmed: low");
    expect(after(["land"], ["disarmed", "killed"])).toBe("Disarmed: killed");
    expect(after(["land"], ["taken over", "a pilot"], ["disarmed"])).toBe("Disarmed: a pilot");
  });
});

test("healthRows gives times in ms, and a fault in place of a device's figures", () => {
  const health: LinkStatus["health"] = {
    radio_fault: "no answer",
    telemetry_age: null,
    bad_frames: 0,
    volts: null,
    state_fault: null,
    poses_per_second: 238,
    pose_rate: 239.76,
    pose_age: null,
    rejected_poses: 2,
    thrust_gain: 1,
    late_steps: 0,
    jitter: 0.00042,
    longest_stall: 0.12,
  };
  const rows = healthRows(linkStatusAfter([], { health, protocol: "px4", source: "vicon-udp" }));
  expect(rows.filter(({ fault }) => fault).map(({ name }) => name)).toEqual(["PX4"]);
  expect(Object.fromEntries(rows.map(({ name, text }) => [name, text]))).toMatchObject({
    PX4: "no answer",
    Vicon: "238 poses/s",
    "Outliers rejected": "2 poses in all",
    "Measured frame rate": "239.8 Hz",
    "Pose age": "not known",
    "Scheduling jitter": "0.4 ms",
    "Longest stall": "120.0 ms",
  });
});

test("describeCalibration combines the markers' roll and pitch", () => {
  expect(
    describeCalibration({ name: "A", link: "B", delay: 0.0125, marker_tilt_deg: [3, -4] }),
  ).toBe("Delay 12.5 ms, thrust gain 1.00, markers tilted by 5.0°.");
});

test("nameOfFit replaces an earlier date, and fits in a calibration's name", () => {
  expect(nameOfFit(nameOfFit("Kingfisher", "May 1"), "May 2")).toBe("Kingfisher, calibrated May 2");
  expect(nameOfFit("x".repeat(200), "May 2")).toHaveLength(100);
});
