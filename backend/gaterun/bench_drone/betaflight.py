"""An imitation of Betaflight's arming, failsafe and telemetry, for each of its three protocols."""

import math
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np

from gaterun.arrays import Array
from gaterun.bench_drone.firmware import WiredFirmware
from gaterun.bench_drone.wires import PseudoTerminal, Wire
from gaterun.link.sticks import CENTER_US, HALF_RANGE_US, LOW_US, RATE_SIGNS, Rates
from gaterun.link.wire import channels, crsf, msp, sbus

DEFAULT_RATES = Rates(type="actual", rc_rate=(7, 7, 7), super_rate=(67, 67, 67))
"""Betaflight's default rate profile. Its channels are AETR, and it arms on AUX1."""
_ARM_RANGE_US, _MAX_ARMING_THROTTLE_US = (1700, 2100), 1050
_FRAMES_TO_DISARM = 4
_HOLD_SECONDS, _FAILSAFE_SECONDS = 0.4, 1.5
_TELEMETRY_SECONDS = 0.1
_NO_RC_FLAG, _ARM_SWITCH_FLAG, _FLAG_COUNT = 2, 25, 26


class Betaflight(WiredFirmware):
    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self._received_at = -math.inf
        self._switch_low_frames = 0
        self._arming_flags = [_NO_RC_FLAG]

    @classmethod
    def open(cls, folder: Path) -> Self:
        return cls(PseudoTerminal(folder / "radio"))

    def step(self, now: float, state: Array, volts: float) -> None:
        super().step(now, state, volts)
        if now - self._received_at > _HOLD_SECONDS:
            self.throttle, self.rates, self._arming_flags = 0, np.zeros(3), [_NO_RC_FLAG]
        if now - self._received_at > _FAILSAFE_SECONDS:
            self.trigger_failsafe()

    def _handle_channels(self, microseconds: Sequence[float], now: float) -> None:
        roll, pitch, throttle, yaw, arm_switch = microseconds[:5]
        sticks = [(value - CENTER_US) / HALF_RANGE_US for value in (roll, pitch, yaw)]
        rates = [DEFAULT_RATES.rate(axis, stick) for axis, stick in enumerate(sticks)]
        self.rates, self._received_at = np.multiply(RATE_SIGNS, rates), now
        self.throttle = min(max((throttle - LOW_US) / (2 * HALF_RANGE_US), 0), 1)
        if not _ARM_RANGE_US[0] <= arm_switch < _ARM_RANGE_US[1]:
            self._switch_low_frames, self._arming_flags = self._switch_low_frames + 1, []
            if self._switch_low_frames >= _FRAMES_TO_DISARM:
                self.disarm("command")
            return
        self._switch_low_frames = 0
        if not self.armed and (self._arming_flags or throttle >= _MAX_ARMING_THROTTLE_US):
            self._arming_flags = [_ARM_SWITCH_FLAG]
        else:
            self.armed = True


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
        self._parser, self._telemetry_at = crsf.Parser(), -math.inf

    def _exchange(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        for address, kind, payload in self._parser.feed(received):
            if (address, kind) == (crsf.FLIGHT_CONTROLLER, crsf.RC_CHANNELS):
                values = channels.unpack(payload)
                self._handle_channels(list(map(crsf.SCALE.microseconds, values)), now)
        if now - self._telemetry_at < _TELEMETRY_SECONDS or _NO_RC_FLAG in self._arming_flags:
            return b""
        self._telemetry_at = now
        mode = b"ACRO" + (b"" if self.armed else b"!" if self._arming_flags else b"*")
        return crsf.encode_battery(volts) + crsf.encode(crsf.FLIGHT_MODE, mode + b"\0")


class MspBetaflight(Betaflight):
    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self._parser = msp.Parser()

    def _exchange(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        replies = b""
        for _, command, payload in self._parser.feed(received):
            if command == msp.SET_RAW_RC and len(payload) >= 10:
                self._handle_channels(struct.unpack_from("<5H", payload), now)
            replies += msp.encode(command, self._reply_payload(command, volts), msp.REPLY)
        return replies

    def _reply_payload(self, command: int, volts: float) -> bytes:
        match command:
            case msp.STATUS:
                flags = sum(1 << bit for bit in self._arming_flags)
                return struct.pack("<6xI5xBBI", self.armed, 0, _FLAG_COUNT, flags)
            case msp.ANALOG:
                return struct.pack("<7xH", round(100 * volts))
            case msp.RX_MAP:
                return bytes([0, 1, 3, 2, 4, 5, 6, 7])
            case msp.MODE_RANGES:
                return bytes([0, 0, *((limit - 900) // 25 for limit in _ARM_RANGE_US)])
            case msp.RC_DEADBAND:
                return bytes(5)
            case msp.RC_TUNING:
                tuning = bytearray(msp.RATES_TYPE_OFFSET) + b"\x03"
                for name, offsets in msp.RATES_OFFSETS.items():
                    for offset, value in zip(offsets, getattr(DEFAULT_RATES, name), strict=True):
                        tuning[offset] = value
                return bytes(tuning)
        return b""
