/** These functions describe the link to a real drone, and its calibration, for the user. */
import type { Calibration, LinkStatus } from "../api/types";
import { fixed, plural } from "./format";

const MAX_NAME_LENGTH = 100;
const DEVICE_LABELS: Record<string, string> = {
  px4: "PX4",
  ardupilot: "ArduPilot",
  "vicon-udp": "Vicon",
  motioncapture: "Motion capture",
  mavlink: "Odometry",
};

const milliseconds = (seconds: number) => `${fixed(1000 * seconds, 1)} ms`;

/** Returns the status line. `racing` is its text during the race. */
export function describeStage(status: LinkStatus, racing: string): string {
  const { stage, checks, may_take_off, calibration_progress, log } = status;
  const landed = log.at(-2)?.stage === "land" && !log.at(-1)?.alarm;
  const text = {
    disarmed: landed ? "Landed and disarmed" : "Disarmed",
    "pre-flight": checks.some((check) => check.problem) ? "Not ready to arm" : "Ready to arm",
    armed: may_take_off ? "Armed: the rotors turn" : "Arming…",
    "take-off": "Taking off",
    hover: "Hovering at the start",
    calibrate: `Flying the test signals: ${Math.floor(100 * (calibration_progress ?? 0))}%`,
    race: racing,
    brake: "Braking along the tunnel",
    rescue: "Emergency stop",
    land: "Landing",
    "emergency descent": "Emergency descent",
    "taken over": "Taken over",
  }[stage];
  const alarm = log.findLast((entry) => entry.alarm);
  return alarm ? `${text}: ${alarm.reason}` : text;
}

export interface HealthRow {
  name: string;
  text: string;
  fault?: boolean;
  tooltip?: string;
}

export function healthRows({ health, protocol, source }: LinkStatus): HealthRow[] {
  const radioStatus = protocol === "sbus" ? "sending; it has no way back" : "answers";
  const countSuffix = (count: number, noun: string) => (count ? `, ${count} ${noun}` : "");
  return [
    {
      name: DEVICE_LABELS[protocol] ?? protocol.toUpperCase(),
      text: health.radio_fault ?? radioStatus + countSuffix(health.bad_frames, "bad frames"),
      fault: !!health.radio_fault,
    },
    {
      name: DEVICE_LABELS[source] ?? source,
      text: health.state_fault ?? `${health.poses_per_second} poses/s`,
      fault: !!health.state_fault,
    },
    {
      name: "Outliers rejected",
      text: `${plural(health.rejected_poses, "pose")} in all`,
      tooltip:
        "Poses too far from the filter's prediction. A count that keeps rising means poor tracking.",
    },
    {
      name: "Measured frame rate",
      text: health.pose_rate === null ? "not known" : `${fixed(health.pose_rate, 1)} Hz`,
      tooltip: "The real rate of the poses' source.",
    },
    {
      name: "Pose age",
      text: health.pose_age === null ? "not known" : milliseconds(health.pose_age),
      tooltip: "How much later than the promptest pose the slow ones arrive.",
    },
    { name: "Battery", text: health.volts ? `${fixed(health.volts, 1)} V` : "not reported" },
    { name: "Thrust gain", text: fixed(health.thrust_gain, 2) },
    { name: "Late solves", text: String(health.late_steps) },
    {
      name: "Scheduling jitter",
      text: milliseconds(health.jitter),
      tooltip: "How late this computer begins the link's steps: the 95th percentile.",
    },
    {
      name: "Longest stall",
      text: milliseconds(health.longest_stall),
      tooltip: "The latest that this computer has begun a step since the checks began.",
    },
  ];
}

export function describeCalibration(calibration: Calibration): string {
  const { delay, thrust_gain = 1, marker_tilt_deg = [0, 0] } = calibration;
  const tilt = fixed(Math.hypot(...marker_tilt_deg), 1);
  return `Delay ${milliseconds(delay)}, thrust gain ${fixed(thrust_gain, 2)}, markers tilted by ${tilt}°.`;
}

/** Names a fit after its drone and a date, which replaces that of an earlier fit. */
export function nameOfFit(droneName: string, date: string): string {
  const suffix = `, calibrated ${date}`;
  return (
    droneName.replace(/, calibrated .*$/, "").slice(0, MAX_NAME_LENGTH - suffix.length) + suffix
  );
}
