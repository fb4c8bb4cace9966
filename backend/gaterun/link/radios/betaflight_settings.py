"""What Betaflight reports over MSP, and the checks of it against the link file and the drone."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from gaterun.link.sticks import CENTER_US, HIGH_US, LOW_US
from gaterun.link.wire import msp, msp_settings
from gaterun.link.wire.msp_settings import AXES, FEATURES, RATES_TYPES, Mode
from gaterun.vehicle.drone import Drone

if TYPE_CHECKING:
    from gaterun.link.config import LinkFile

SETTINGS = (
    msp.FEATURE_CONFIG,
    msp.API_VERSION,
    msp.RX_MAP,
    msp.MODE_RANGES,
    msp.MODE_RANGES_EXTRA,
    msp.RC_DEADBAND,
    msp.RC_TUNING,
    msp.RX_CONFIG,
    msp.PID_ADVANCED,
    msp.FAILSAFE_CONFIG,
    msp.RXFAIL_CONFIG,
    msp.RC,
)
MSP_LOCK_FLAG = 16
OVERRIDE_OFFSET_US = 10
"""What MSP override adds to each channel while disarmed, to tell its values from the handset's."""
_NO_RC_FLAG = 2
_RECONFIGURING_FLAGS = {9, 13, MSP_LOCK_FLAG}
_ARMING_DISABLE_FLAGS = {
    0: "it finds no gyro",
    1: "it is in failsafe",
    _NO_RC_FLAG: "it receives no RC",
    3: "its arm switch was on when RC came back",
    4: "its FAILSAFE mode is on",
    5: "it detected a runaway take-off",
    6: "it detected a crash",
    7: "its throttle is up",
    8: "it is tilted by more than small_angle",
    9: "it has only just booted",
    10: "it waits for PREARM; remove that mode",
    11: "its processor is overloaded",
    12: "it is calibrating",
    13: "its command line is open",
    14: "its on-screen menu is open",
    MSP_LOCK_FLAG: "the Configurator is connected",
    17: "it is paralyzed; restart it",
    18: "it waits for GPS; set failsafe_procedure = DROP",
    19: "its GPS RESCUE mode is on",
    20: "a motor sends no DShot telemetry",
    21: "it must be restarted",
    22: "its DShot bitbang has failed",
    23: "its accelerometer is not calibrated",
    24: "it has no motor_pwm_protocol",
}
_OLDEST_API, _FIRST_API_WITH_OVERRIDE_TIMEOUT = 43, 48  # These are Betaflight 4.2 and 2026.6.
_DROP, _MAX_FAILSAFE_DELAY = 1, 15
_ECHO_TOLERANCE_US = 3
# Each of these changes what a stick means, unless it has this value.
_REQUIRED = {
    "deadband": 0,
    "yaw_deadband": 0,
    "mid_rc": CENTER_US,
    "thr_expo": 0,
    "motor_output_limit": 100,
    "vbat_sag_compensation": 0,  # The link compensates for the voltage itself.
}


class BetaflightReport:
    """The latest status and settings, however the MSP replies travel."""

    def __init__(self, link: "LinkFile", commands: tuple[int, ...] = SETTINGS) -> None:
        self._link, self._commands = link, commands
        self._payloads: dict[int, bytes] = {}
        self._settings: dict[str, int] = {}
        self.status: msp.Status | None = None

    @property
    def is_complete(self) -> bool:
        return len(self._payloads) == len(self._commands)

    def requests(self) -> Iterator[int]:
        """Yields the commands to poll. Once the settings are known, every other one is STATUS."""
        while True:
            for index, command in enumerate(self._commands):
                if index == 0 or self.is_complete:
                    yield msp.STATUS
                yield command

    def update(self, command: int, payload: bytes) -> None:
        if command == msp.STATUS and (status := msp.status(payload)):
            self.status = status
            if _RECONFIGURING_FLAGS.intersection(status.arming_flags):
                self.forget_settings()
        elif command in self._commands and self._payloads.get(command) != payload:
            self._payloads[command] = payload
            self._settings = msp_settings.decode(self._payloads)

    def forget_settings(self) -> None:
        self._payloads, self._settings = {}, {}

    def is_msp_the_receiver(self) -> bool:
        """Call it once the features have been read. A serial receiver takes precedence."""
        return self._has_feature("RX_MSP") and not self._has_feature("RX_SERIAL")

    def is_active(self, mode: Mode) -> bool:
        """Returns whether the mode is on now. It needs BOXIDS among the commands."""
        index = self._payloads.get(msp.BOXIDS, b"").find(mode)
        return self.status is not None and index >= 0 and bool(self.status.mode_bits >> index & 1)

    def arming_flags(self) -> list[str]:
        bits = self.status.arming_flags if self.status else []
        return [_ARMING_DISABLE_FLAGS.get(bit, f"its arming flag {bit} is set") for bit in bits]

    def arming_problems(self, overrides: bool = False) -> Iterator[str]:
        """`overrides` says that the link's channels replace a handset's through MSP override."""
        yield from self.arming_flags()
        if self.status and self.status.refused:
            yield "its arm switch is on"
        if not (self.status and self.is_complete):
            yield "its settings are still being read"
        elif self._settings["api_version"] < _OLDEST_API:
            yield "its firmware is older than Betaflight 4.2"
        else:
            yield from self._channel_problems(self.status, overrides)
            yield from self._mode_problems(self.status, overrides)
            yield from self._stick_problems()
            yield from self._failsafe_problems()

    def limit_problems(self, drone: Drone) -> Iterator[str]:
        if not self.is_complete:
            return
        for axis, rate_max in zip(AXES, drone.rate_max, strict=True):
            name, required = f"{axis}_rate_limit", math.ceil(math.degrees(rate_max))
            if self._settings[name] < required:
                yield self._change(name, f"{required} or more")
        for name in ("acc_limit", "acc_limit_yaw"):
            if self._settings[name]:
                yield self._change(name, 0)

    def _has_feature(self, name: str) -> bool:
        return bool(self._settings["feature"] >> FEATURES[name] & 1)

    def _change(self, name: str, value: object) -> str:
        return f"set {name} = {value} (it is {self._settings[name]})"

    def _received_us(self) -> list[int]:
        """Returns the channels as Betaflight has them: roll, pitch, yaw, throttle, AUX1 and on."""
        return [value for (value,) in msp.rows("<H", self._payloads[msp.RC])]

    def _channel_problems(self, status: msp.Status, overrides: bool) -> Iterator[str]:
        channels = self._link.channels
        if list(self._payloads[msp.RX_MAP][:4]) != [channels.order.index(key) for key in "AERT"]:
            yield f"its channel map is not the link file's {channels.order}"
            return
        if overrides and self._settings["api_version"] < _FIRST_API_WITH_OVERRIDE_TIMEOUT:
            yield (
                "it has another receiver, and before 2026.6 MSP override holds the last sticks "
                "for ever if the link dies: enter feature -RX_SERIAL and feature RX_MSP"
            )
            return
        if overrides and not self.is_active(Mode.MSP_OVERRIDE):
            yield "it follows another receiver: switch MSP OVERRIDE on, or enter feature RX_MSP"
            return
        if _NO_RC_FLAG in status.arming_flags:
            return
        sent = dict(enumerate([CENTER_US, CENTER_US, CENTER_US, LOW_US]))
        sent |= {aux + 3: value for aux, value in channels.switches(armed=False).items()}
        received, offset = dict(enumerate(self._received_us())), overrides * OVERRIDE_OFFSET_US
        names = [
            (*AXES, "throttle")[index] if index < 4 else f"AUX{index - 3}"
            for index, value in sent.items()
            if abs(received.get(index, 0) - value - offset) > _ECHO_TOLERANCE_US
        ]
        if names:
            remedy = "add to msp_override_channels_mask" if overrides else "enter rxrange reset"
            yield f"it does not receive the link's {', '.join(names)} as sent: {remedy}"

    def _mode_problems(self, status: msp.Status, overrides: bool) -> Iterator[str]:
        channels, payloads = self._link.channels, self._payloads
        ranges = msp.mode_ranges(payloads[msp.MODE_RANGES], payloads[msp.MODE_RANGES_EXTRA])
        others = dict(enumerate(self._received_us()[4:], 1))

        def modes(armed: bool, level: bool = False) -> set[int]:
            return msp_settings.active_modes(ranges, others | channels.switches(armed, level))

        flying, levelling = modes(armed=True), modes(armed=True, level=True)
        if Mode.ARM not in flying & levelling:
            yield f"it does not arm at {channels.armed_us} µs on AUX{channels.arm_aux}"
        if Mode.ARM in modes(armed=False):
            yield f"it does not disarm at {LOW_US} µs on AUX{channels.arm_aux}"
        allowed = {Mode.ARM, Mode.MSP_OVERRIDE} if overrides else {Mode.ARM}
        for mode in Mode:
            if mode not in allowed and mode in flying | (levelling - {Mode.ANGLE}):
                yield f"its {mode.name.replace('_', ' ')} mode would be on in flight; remove it"
        if channels.angle_aux and Mode.ANGLE not in levelling:
            yield f"its ANGLE mode is not on at {HIGH_US} µs on AUX{channels.angle_aux}"
        if channels.angle_aux and not status.has_accelerometer:
            yield "angle mode needs its accelerometer: set acc_hardware = AUTO"

    def _stick_problems(self) -> Iterator[str]:
        settings = self._settings
        reported = {
            key: tuple(settings[f"{axis}_{name}"] for axis in AXES)
            for key, name in (("rc_rate", "rc_rate"), ("expo", "expo"), ("super_rate", "srate"))
        }
        rates_type = RATES_TYPES.get(settings["rates_type"], "another type")
        if {"type": rates_type, **reported} != dict(self._link.rates or ()):
            numbers = ", ".join(f"{name} {list(values)}" for name, values in reported.items())
            yield f"its rates are not the link file's, but {rates_type}: {numbers}"
        required = _REQUIRED.copy()
        if "thr_hover" in settings:  # The throttle curve passes through (thr_mid, thr_hover).
            required["thr_hover"] = settings["thr_mid"]
        if settings["throttle_limit_type"]:
            required["throttle_limit_percent"] = 100
        for name, value in required.items():
            if settings[name] != value:
                yield self._change(name, value)
        for feature in ("3D", "MOTOR_STOP"):
            if self._has_feature(feature):
                yield f"enter feature -{feature}"

    def _failsafe_problems(self) -> Iterator[str]:
        if self._settings["failsafe_procedure"] != _DROP:
            yield "it would fly on without the link: set failsafe_procedure = DROP"
        if self._settings["failsafe_delay"] > _MAX_FAILSAFE_DELAY:
            yield self._change("failsafe_delay", f"{_MAX_FAILSAFE_DELAY} or less")
        for index, (mode, _) in enumerate(msp.rows("<BH", self._payloads[msp.RXFAIL_CONFIG])[:4]):
            if mode:
                name = (*AXES, "throttle")[index]
                yield f"its {name} would not be released without the link: enter rxfail {index} a"
