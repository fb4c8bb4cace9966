"""An imitation of Betaflight's sticks, modes, arming, failsafe and telemetry, on each protocol."""

import math
import struct
from collections import deque
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Self

import numpy as np

from gaterun.arrays import Array
from gaterun.bench_drone.betaflight_settings import (
    API_2026_6,
    THROTTLE_LIMIT_CLIP,
    THROTTLE_LIMIT_SCALE,
    Settings,
)
from gaterun.bench_drone.expresslrs import ExpressLrs
from gaterun.bench_drone.firmware import WiredFirmware
from gaterun.bench_drone.wires import PseudoTerminal, Wire
from gaterun.link.rotations import rotation_matrix
from gaterun.link.sticks import CENTER_US, HALF_RANGE_US, HIGH_US, LOW_US, RATE_SIGNS
from gaterun.link.wire import channels, crsf, msp, msp_over_crsf, sbus
from gaterun.link.wire.msp_settings import Mode, active_modes
from gaterun.vehicle.state import QUAT_WXYZ

HOLD_SECONDS = 0.3
"""How long Betaflight keeps the last sticks when its receiver has fallen silent."""
_MIN_CHECK_US = 1050
_FRAMES_TO_DISARM = 4
_SIGNAL_TIMEOUT_SECONDS, _RECOVERY_SECONDS, _OVERRIDE_TIMEOUT_SECONDS = 0.1, 0.5, 0.3
_ANGLE_GAIN, _ANGLE_LIMIT = 5, math.radians(60)
_TELEMETRY_SLOT_SECONDS, _MSP_CHUNK_BYTES = 0.02, 57
_FAILSAFE_FLAG, _NO_RC_FLAG, _THROTTLE_FLAG, _MSP_FLAG, _ARM_SWITCH_FLAG = 1, 2, 7, 16, 25


class Betaflight(WiredFirmware):
    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self.settings = Settings()
        self.arming_flags = {_NO_RC_FLAG}
        """The arming-disable flags that are set. A test may add others."""
        self.modes: set[int] = set()
        """The modes that the AUX channels switch on."""
        self._sticks_us: list[float] = [CENTER_US, CENTER_US, CENTER_US, LOW_US]
        self._aux_us: list[float] = [LOW_US] * (channels.CHANNEL_COUNT - 4)
        self._stick_rates = np.zeros(3)
        self._received_at = self._signal_since = -math.inf
        self._switch_low_frames = 0

    @classmethod
    def open(cls, folder: Path) -> Self:
        return cls(PseudoTerminal(folder / "radio"))

    def step(self, now: float, state: Array, volts: float) -> None:
        super().step(now, state, volts)
        silence = now - self._received_at
        if silence > _SIGNAL_TIMEOUT_SECONDS:
            self.arming_flags.add(_NO_RC_FLAG)
        if silence > HOLD_SECONDS:
            held = self._sticks_us[3] if self.settings.rxfail_holds_throttle else LOW_US
            self._apply_sticks([self.settings.mid_rc] * 3 + [held])
        if silence > self.settings.failsafe_delay / 10:
            self.trigger_failsafe()
        self.rates = self._stick_rates.copy()
        if Mode.ANGLE in self.modes:
            # The stick's share of the greatest rate sets the angle, which a P controller holds.
            for axis, angle in enumerate(_roll_and_pitch(state)):
                target = _ANGLE_LIMIT * self.rates[axis] / self.settings.rates.rate(axis, 1)
                self.rates[axis] = _ANGLE_GAIN * (target - angle)

    def trigger_failsafe(self) -> None:
        if self.armed:
            self.arming_flags.add(_FAILSAFE_FLAG)
        super().trigger_failsafe()

    def _handle_channels(self, microseconds: Sequence[float], now: float) -> None:
        if now - self._received_at > _SIGNAL_TIMEOUT_SECONDS:
            self._signal_since = now
        self._received_at = now
        if now - self._signal_since > _RECOVERY_SECONDS:
            self.arming_flags.discard(_NO_RC_FLAG)
        roll, pitch, throttle, yaw, *aux = microseconds
        self._apply_sticks([roll, pitch, yaw, throttle])
        if aux != self._aux_us or not self.armed:
            self._aux_us, self.modes = aux, active_modes(self.settings.aux, dict(enumerate(aux, 1)))
        self._update_arming(throttle)

    def _update_arming(self, throttle_us: float) -> None:
        self.arming_flags.discard(_THROTTLE_FLAG)
        if not self.armed and throttle_us >= _MIN_CHECK_US:
            self.arming_flags.add(_THROTTLE_FLAG)
        if Mode.ARM not in self.modes:
            self.arming_flags -= {_ARM_SWITCH_FLAG, _FAILSAFE_FLAG}
            self._switch_low_frames += 1
            if self._switch_low_frames >= _FRAMES_TO_DISARM:
                self.disarm("command")
            return
        self._switch_low_frames = 0
        if not self.armed and self.arming_flags:
            self.arming_flags.add(_ARM_SWITCH_FLAG)
        else:
            self.armed = True

    def _apply_sticks(self, sticks_us: list[float]) -> None:
        """Takes roll, pitch, yaw and throttle."""
        if sticks_us == self._sticks_us:
            return
        settings, self._sticks_us = self.settings, sticks_us
        for axis, deadband in enumerate((settings.deadband, settings.deadband, 0)):
            offset = sticks_us[axis] - settings.mid_rc
            stick = max(abs(offset) - deadband, 0) / (HALF_RANGE_US - deadband)
            rate = min(settings.rates.rate(axis, stick), math.radians(settings.rate_limit[axis]))
            self._stick_rates[axis] = RATE_SIGNS[axis] * math.copysign(rate, offset)
        throttle_us = min(max(sticks_us[3], LOW_US), HIGH_US)
        if throttle_us > _MIN_CHECK_US:
            span = HIGH_US - _MIN_CHECK_US
            shaped = self._shape_throttle((throttle_us - _MIN_CHECK_US) / span)
            throttle_us = _MIN_CHECK_US + span * shaped
        self.throttle = (throttle_us - LOW_US) / (HIGH_US - LOW_US)

    def _shape_throttle(self, throttle: float) -> float:
        """Applies 4.5's throttle curve, and then the limits. Both ends are from 0 to 1."""
        settings = self.settings
        middle, expo = settings.thr_mid / 100, settings.thr_expo / 100
        if offset := throttle - middle:
            span = 1 - middle if offset > 0 else middle
            throttle = middle + offset * (1 - expo + expo * (offset / span) ** 2)
        if settings.throttle_limit_type == THROTTLE_LIMIT_SCALE:
            throttle *= settings.throttle_limit_percent / 100
        elif settings.throttle_limit_type == THROTTLE_LIMIT_CLIP:
            throttle = min(throttle, settings.throttle_limit_percent / 100)
        return throttle * settings.motor_output_limit / 100

    def _msp_reply(self, command: int, volts: float) -> bytes:
        match command:
            case msp.STATUS:
                active = (self.modes - {Mode.ARM}) | ({Mode.ARM} if self.armed else set())
                modes = sum(1 << index for index, mode in enumerate(Mode) if mode in active)
                flags = sum(1 << bit for bit in self.arming_flags)
                return struct.pack("<4xHI5xBBI3x", 0x21, modes, 0, _ARM_SWITCH_FLAG + 1, flags)
            case msp.ANALOG:
                return struct.pack("<7xH", round(100 * volts))
            case msp.RC:
                values = [*self._sticks_us, *self._aux_us]
                return struct.pack(f"<{len(values)}H", *map(int, values))
        return self.settings.reply(command) or b""


class SbusBetaflight(Betaflight):
    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self._parser = sbus.Parser()

    def _exchange(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        for frame in self._parser.feed(received):
            if frame.has_signal:
                self._handle_channels(list(map(sbus.SCALE.microseconds, frame.values)), now)
        return b""


class CrsfBetaflight(Betaflight):
    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self.module: ExpressLrs | None = ExpressLrs()
        """The radio link between the wire and Betaflight. Without it the wire goes to a UART."""
        self._parser, self._telemetry_at, self._msp_chunks_sent = crsf.Parser(), -math.inf, 0
        self._schedule = cycle([crsf.ATTITUDE, crsf.BATTERY, crsf.FLIGHT_MODE, None, None])

    def radio_section(self) -> dict[str, object]:
        address = crsf.TRANSMITTER if self.module else crsf.FLIGHT_CONTROLLER
        return super().radio_section() | {"crsf_address": address}

    def _exchange(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        if not self.module:
            return self._serve_uart(received, now, state, volts)
        baud = self._wire.baud if received and isinstance(self._wire, PseudoTerminal) else None
        to_drone = self.module.uplink(received if baud in (None, *crsf.MODULE_BAUDS) else b"", now)
        return self.module.downlink(self._serve_uart(to_drone, now, state, volts), now)

    def _serve_uart(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        replies = b""
        for address, kind, payload in self._parser.feed(received):
            if (address, kind) == (crsf.FLIGHT_CONTROLLER, crsf.RC_CHANNELS):
                values = channels.unpack(payload)
                self._handle_channels(list(map(crsf.SCALE.microseconds, values)), now)
            elif kind == crsf.MSP_REQUEST and len(payload) >= 5:
                replies += self._msp_frames(payload[1], payload[4], volts)
                self._telemetry_at = now  # Each reply puts off the regular telemetry.
        if round(now - self._telemetry_at, 6) < _TELEMETRY_SLOT_SECONDS:
            return replies
        self._telemetry_at = now
        match next(self._schedule):
            case crsf.ATTITUDE:
                roll, pitch = (round(1e4 * angle) for angle in _roll_and_pitch(state))
                return crsf.encode(crsf.ATTITUDE, struct.pack(">3h", pitch, roll, 0))
            case crsf.BATTERY:
                return crsf.encode_battery(volts)
            case crsf.FLIGHT_MODE:
                return crsf.encode(crsf.FLIGHT_MODE, self._flight_mode().encode() + b"\0")
        return b""

    def _flight_mode(self) -> str:
        """In 4.5 the text ends in * whenever it is disarmed, and shows no arming flag."""
        is_new, failsafe = self.settings.api_version >= API_2026_6, {_FAILSAFE_FLAG}
        if failsafe & self.arming_flags:
            return "!FS!" if is_new else "!FS!*"
        mode = "AIR" if Mode.ANGLE not in self.modes else "ANGL" if is_new else "STAB"
        return mode + ("" if self.armed else "!" if is_new and self.arming_flags else "*")

    def _msp_frames(self, origin: int, command: int, volts: float) -> bytes:
        payload, frames = self._msp_reply(command, volts), b""
        reply = bytes([len(payload), command, *payload])
        for start in range(0, len(reply) + 1, _MSP_CHUNK_BYTES):
            status = msp_over_crsf.VERSION_1 | (0 if start else msp_over_crsf.START)
            status |= self._msp_chunks_sent & msp_over_crsf.SEQUENCE_MASK
            self._msp_chunks_sent += 1
            header = bytes([origin, crsf.FLIGHT_CONTROLLER, status])
            frames += crsf.encode(crsf.MSP_REPLY, header + reply[start:][:_MSP_CHUNK_BYTES])
        return frames


class MspBetaflight(Betaflight):
    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self.settings.features = {"RX_MSP"}
        self.handset_us: list[float] | None = None
        """A pilot's channels, which arrive through a receiver if it has the feature RX_SERIAL."""
        self._parser, self._requests = msp.Parser(), deque[msp.Frame]()
        self._msp_us: Sequence[float] = ()
        self._msp_at, self._serial_ticks = -math.inf, 0

    def _exchange(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        self._requests += self._parser.feed(received)
        # The serial task serves one request each time that it runs.
        ticks, replies = int(now * self.settings.serial_update_rate_hz), b""
        for _ in range(min(ticks - self._serial_ticks, len(self._requests))):
            _, command, payload = self._requests.popleft()
            self._execute(command, payload, now)
            replies += msp.encode(command, self._msp_reply(command, volts), msp.REPLY)
        self._serial_ticks = ticks
        if self.handset_us and "RX_SERIAL" in self.settings.features:
            self._handle_channels(self._override(self.handset_us, now), now)
        return replies

    def _execute(self, command: int, payload: bytes, now: float) -> None:
        if command == msp.SET_RAW_RC and len(payload) >= 10:
            self._msp_us, self._msp_at = [value for (value,) in msp.rows("<H", payload)], now
            if "RX_SERIAL" not in self.settings.features:
                self._handle_channels(self._msp_us, now)
        elif command == msp.SET_ARMING_DISABLED and payload == b"\1":
            self.arming_flags.add(_MSP_FLAG)
            self.disarm("command")
        elif command == msp.SET_ARMING_DISABLED:
            self.arming_flags.discard(_MSP_FLAG)

    def _override(self, handset_us: list[float], now: float) -> list[float]:
        """Before 2026.6, the channels from MSP stand however old they are."""
        settings = self.settings
        is_stale = now - self._msp_at > _OVERRIDE_TIMEOUT_SECONDS
        if Mode.MSP_OVERRIDE not in self.modes or (is_stale and settings.api_version >= API_2026_6):
            return handset_us
        mask, overrides = settings.msp_override_channels_mask, dict(enumerate(self._msp_us))
        return [
            overrides.get(index, LOW_US) if mask >> index & 1 else value
            for index, value in enumerate(handset_us)
        ]


def _roll_and_pitch(state: Array) -> tuple[float, float]:
    """Returns the Euler angles, which are positive with the right side and the nose down."""
    x, y, z = rotation_matrix(state[QUAT_WXYZ])[2].tolist()
    return math.atan2(y, z), math.atan2(-x, math.hypot(y, z))
