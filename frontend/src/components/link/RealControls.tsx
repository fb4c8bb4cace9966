import type { JSX } from "preact";
import type { LinkStatus } from "../../api/types";
import { track } from "../../state/document";
import { anyFlightActive, settings, telemetry } from "../../state/flight";
import {
  isOperator,
  link,
  linkIsStale,
  realFlightActive,
  sendCommand,
  speedCap,
} from "../../state/link";
import { flyable, laps } from "../../state/setup";
import { IntegerField } from "../common/IntegerField";
import { NumberField } from "../common/NumberField";
import { HoldButton } from "./HoldButton";

const arm = () => sendCommand({ type: "arm" });

function prepare(): void {
  if (!settings.value) return;
  const overrides = { sim: "simple", laps: laps.value, speed_cap: speedCap.value } as const;
  sendCommand({ type: "prepare", settings: { ...settings.value, ...overrides } });
}

export function RealControls(): JSX.Element | null {
  const status = link.value;
  if (!status) return null;
  const onTheGround = ["disarmed", "pre-flight", "armed"].includes(status.stage);
  const landing = ["brake", "rescue", "land"].includes(status.stage);
  const alarm = status.log.findLast((entry) => entry.alarm);
  return (
    <section aria-label="Flight" class="pinned">
      <div class="actions two">
        <NextStepButton status={status} />
        <button
          type="button"
          disabled={!realFlightActive.value || landing}
          onClick={() => sendCommand({ type: "land" })}
        >
          {!onTheGround ? "Land" : status.stage === "armed" ? "Disarm" : "Call off"}
        </button>
      </div>
      <p class={`flight-status ${alarm ? "bad" : ""}`} role="status">
        {describeStage(status)}
        {alarm && `: ${alarm.reason}`}
      </p>
      {realFlightActive.value && !isOperator.value && (
        <p class="hint">Another page is the operator. You can land and kill.</p>
      )}
      <div class="fields" hidden={realFlightActive.value}>
        <NumberField
          label="Speed cap"
          unit="m/s"
          values={[speedCap.value]}
          min={0.5}
          max={30}
          set={(value) => (speedCap.value = value)}
          empty={{ label: "none", set: () => (speedCap.value = null) }}
        />
        <IntegerField
          label="Laps"
          value={laps}
          min={1}
          max={1000}
          disabled={!track.value?.closed}
        />
      </div>
    </section>
  );
}

function NextStepButton({ status }: { status: LinkStatus }): JSX.Element {
  const unavailable = linkIsStale.value || !isOperator.value;
  const stepButton = (label: string, disabled: boolean, onClick: () => void) => (
    // Each step gets a new button, so that a key that is still held does not press the next.
    <button key={label} type="button" class="action" disabled={disabled} onClick={onClick}>
      {label}
    </button>
  );
  switch (status.stage) {
    case "disarmed":
      return stepButton(
        "Run the checks",
        linkIsStale.value || !flyable.value || anyFlightActive.value,
        prepare,
      );
    case "pre-flight": {
      const blocked = unavailable || status.checks.some((check) => check.problem);
      return <HoldButton label="Hold to arm" disabled={blocked} onHold={arm} />;
    }
    case "armed":
      return stepButton("Take off", unavailable || !status.may_take_off, () =>
        sendCommand({ type: "take-off" }),
      );
    default:
      return stepButton("Race", unavailable || status.stage !== "hover", () =>
        sendCommand({ type: "race" }),
      );
  }
}

function describeStage({ stage, checks, may_take_off, log }: LinkStatus): string {
  const cap = speedCap.value && isOperator.value ? `, at up to ${speedCap.value} m/s` : "";
  return {
    disarmed: log.some((entry) => entry.stage === "land") ? "Landed and disarmed" : "Disarmed",
    "pre-flight": checks.some((check) => check.problem) ? "Not ready to arm" : "Ready to arm",
    armed: may_take_off ? "Armed: the rotors turn" : "Arming…",
    "take-off": "Taking off",
    hover: "Hovering at the start",
    race: `Lap ${(telemetry.value?.laps_done ?? 0) + 1}${cap}`,
    brake: "Braking along the tunnel",
    rescue: "Emergency stop",
    land: "Landing",
  }[stage];
}
