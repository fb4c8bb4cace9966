import type { JSX } from "preact";
import type { LinkStatus } from "../../api/types";
import { track } from "../../state/document";
import { anyUnderWay, settings, telemetry } from "../../state/flight";
import { engaged, link, linkIsStale, operating, order, speedCap } from "../../state/link";
import { flyable, laps } from "../../state/setup";
import { Count } from "../common/Count";
import { NumberField } from "../common/NumberField";
import { HoldButton } from "./HoldButton";

const arm = () => order({ type: "arm" });

function prepare(): void {
  if (!settings.value) return;
  const real = { sim: "simple", laps: laps.value, speed_cap: speedCap.value } as const;
  order({ type: "prepare", settings: { ...settings.value, ...real } });
}

export function RealControls(): JSX.Element | null {
  const status = link.value;
  if (!status) return null;
  const onTheGround = ["disarmed", "pre-flight", "armed"].includes(status.stage);
  const landing = ["brake", "rescue", "land"].includes(status.stage);
  const alarm = status.log.findLast((it) => it.alarm);
  return (
    <section aria-label="Flight" class="pinned">
      <div class="actions two">
        <NextStep status={status} />
        <button
          type="button"
          disabled={!engaged.value || landing}
          onClick={() => order({ type: "land" })}
        >
          {!onTheGround ? "Land" : status.stage === "armed" ? "Disarm" : "Call off"}
        </button>
      </div>
      <p class={`flight-status ${alarm ? "bad" : ""}`} role="status">
        {describe(status)}
        {alarm && `: ${alarm.reason}`}
      </p>
      {engaged.value && !operating.value && (
        <p class="hint">Another page is the operator. You can land and kill.</p>
      )}
      <div class="fields" hidden={engaged.value}>
        <NumberField
          label="Speed cap"
          unit="m/s"
          values={[speedCap.value]}
          min={0.5}
          max={30}
          set={(it) => (speedCap.value = it)}
          empty={{ label: "none", set: () => (speedCap.value = null) }}
        />
        <Count label="Laps" value={laps} min={1} max={1000} off={!track.value?.closed} />
      </div>
    </section>
  );
}

function NextStep({ status }: { status: LinkStatus }): JSX.Element {
  const barred = linkIsStale.value || !operating.value;
  const step = (label: string, disabled: boolean, act: () => void) => (
    // A new button for each step, so that a key which is still held does not press the next.
    <button key={label} type="button" class="action" disabled={disabled} onClick={act}>
      {label}
    </button>
  );
  switch (status.stage) {
    case "disarmed":
      return step(
        "Run the checks",
        linkIsStale.value || !flyable.value || anyUnderWay.value,
        prepare,
      );
    case "pre-flight": {
      const blocked = barred || status.checks.some((check) => check.problem);
      return <HoldButton label="Hold to arm" disabled={blocked} act={arm} />;
    }
    case "armed":
      return step("Take off", barred || !status.may_take_off, () => order({ type: "take-off" }));
    default:
      return step("Race", barred || status.stage !== "hover", () => order({ type: "race" }));
  }
}

function describe({ stage, checks, may_take_off, log }: LinkStatus): string {
  const cap = speedCap.value && operating.value ? `, at up to ${speedCap.value} m/s` : "";
  return {
    disarmed: log.some((it) => it.stage === "land") ? "Landed and disarmed" : "Disarmed",
    "pre-flight": checks.some((it) => it.problem) ? "Not ready to arm" : "Ready to arm",
    armed: may_take_off ? "Armed: the rotors turn" : "Arming…",
    "take-off": "Taking off",
    hover: "Hovering at the start",
    race: `Lap ${(telemetry.value?.laps_done ?? 0) + 1}${cap}`,
    brake: "Braking along the tunnel",
    rescue: "Emergency stop",
    land: "Landing",
  }[stage];
}
