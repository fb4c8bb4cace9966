import type { JSX } from "preact";
import { link, linkIsStale } from "../../state/link";

const DEVICE_LABELS: Record<string, string> = {
  px4: "PX4",
  ardupilot: "ArduPilot",
  "vicon-udp": "Vicon",
  motioncapture: "Motion capture",
  mavlink: "Odometry",
};

export function Checklist(): JSX.Element | null {
  const checks = link.value?.checks;
  if (!checks?.length) return null;
  return (
    <section aria-label="Pre-flight checks">
      <h2>Pre-flight checks</h2>
      <ul class="checklist">
        {checks.map(({ name, problem }) => (
          <li key={name}>
            <b class={problem ? "bad" : "good"}>{problem ? "✕" : "✓"}</b>
            <span>
              {name}
              {problem && <span class="bad">: {problem}</span>}
            </span>
          </li>
        ))}
      </ul>
    </section>
  );
}

export function LinkHealth(): JSX.Element | null {
  if (!link.value) return null;
  const { health, protocol, source } = link.value;
  const radioStatus = protocol === "sbus" ? "sending; it has no way back" : "answers";
  const countSuffix = (count: number, noun: string) => (count ? `, ${count} ${noun}` : "");
  const rows: [name: string, fault: string | null, otherwise: string][] = [
    [
      DEVICE_LABELS[protocol] ?? protocol.toUpperCase(),
      health.radio_fault,
      radioStatus + countSuffix(health.bad_frames, "bad frames"),
    ],
    [
      DEVICE_LABELS[source] ?? source,
      health.state_fault,
      `${health.poses_per_second} Hz${countSuffix(health.rejected_poses, "rejected")}`,
    ],
    ["Battery", null, health.volts ? `${health.volts.toFixed(1)} V` : "not reported"],
    ["Thrust gain", null, health.thrust_gain.toFixed(2)],
    ["Late solves", null, String(health.late_steps)],
  ];
  return (
    <section aria-label="Link health" class={linkIsStale.value ? "stale" : ""}>
      <h2>Link health</h2>
      <dl class="key-values summary">
        {rows.map(([name, fault, healthyText]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd class={fault ? "bad" : ""}>{fault ?? healthyText}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

export function SupervisorLog(): JSX.Element | null {
  const log = link.value?.log;
  if (!log?.length) return null;
  return (
    <section aria-label="Supervisor">
      <h2>Supervisor</h2>
      <ol class="log">
        {log.toReversed().map(({ clock, stage, reason, alarm }) => (
          <li key={clock}>
            <span class="muted">{new Date(1000 * clock).toTimeString().slice(0, 8)}</span>
            <span class={alarm ? "bad" : ""}>
              <b>{stage}</b>: {reason}
            </span>
          </li>
        ))}
      </ol>
    </section>
  );
}
