"""Betaflight's arming, failsafe and telemetry, behind each of its three protocols."""

import math
import struct
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from gaterun.arrays import Array
from gaterun.bench_drone.firmware import Firmware
from gaterun.link.sticks import CENTER, LOW, RATE_SIGNS, THROW, Rates
from gaterun.link.wire import channels, crsf, msp, sbus

RATES = Rates(type="actual", rc_rate=(7, 7, 7), super_rate=(67, 67, 67))
"""Betaflight's defaults. Its channels are AETR, and it arms on AUX1."""
_ARM_RANGE, _THROTTLE_LOW = (1700, 2100), 1050
_FRAMES_TO_DISARM = 4
_HOLD_SECONDS, _FAILSAFE_SECONDS = 0.4, 1.5
_TELEMETRY_SECONDS = 0.1
_NO_RC, _ARM_SWITCH, _FLAG_COUNT = 2, 25, 26


class _Betaflight(Firmware):
    def __init__(self) -> None:
        super().__init__()
        self._heard_at = -math.inf
        self._switch_low_frames = 0
        self._blockers = [_NO_RC]

    def exchange(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        answer = self._exchange(received, now, volts)
        if now - self._heard_at > _HOLD_SECONDS:
            self.throttle, self.rates, self._blockers = 0, np.zeros(3), [_NO_RC]
        if now - self._heard_at > _FAILSAFE_SECONDS:
            self._disarm("failsafe")
        return answer

    @abstractmethod
    def _exchange(self, received: bytes, now: float, volts: float) -> bytes: ...

    def _take_sticks(self, microseconds: Sequence[float], now: float) -> None:
        roll, pitch, throttle, yaw, switch = microseconds[:5]
        sticks = [(it - CENTER) / THROW for it in (roll, pitch, yaw)]
        self.rates = np.multiply(RATE_SIGNS, [RATES.rate(*it) for it in enumerate(sticks)])
        self.throttle, self._heard_at = min(max((throttle - LOW) / (2 * THROW), 0), 1), now
        if not _ARM_RANGE[0] <= switch < _ARM_RANGE[1]:
            self._switch_low_frames, self._blockers = self._switch_low_frames + 1, []
            if self._switch_low_frames >= _FRAMES_TO_DISARM:
                self._disarm("command")
            return
        self._switch_low_frames = 0
        if not self.armed and (self._blockers or throttle >= _THROTTLE_LOW):
            self._blockers = [_ARM_SWITCH]
        else:
            self.armed = True


class SbusBetaflight(_Betaflight):
    def __init__(self) -> None:
        super().__init__()
        self._parser = sbus.Parser()

    def _exchange(self, received: bytes, now: float, volts: float) -> bytes:
        for frame in self._parser.feed(received):
            if frame.has_signal:
                self._take_sticks(list(map(sbus.SCALE.microseconds, frame.values)), now)
        return b""


class CrsfBetaflight(_Betaflight):
    def __init__(self) -> None:
        super().__init__()
        self._parser, self._told_at = crsf.Parser(), -math.inf

    def _exchange(self, received: bytes, now: float, volts: float) -> bytes:
        for address, kind, payload in self._parser.feed(received):
            if (address, kind) == (crsf.FLIGHT_CONTROLLER, crsf.RC_CHANNELS):
                self._take_sticks(list(map(crsf.SCALE.microseconds, channels.unpack(payload))), now)
        if now - self._told_at < _TELEMETRY_SECONDS or _NO_RC in self._blockers:
            return b""
        self._told_at = now
        mode = b"ACRO" + (b"" if self.armed else b"!" if self._blockers else b"*")
        return crsf.encode_battery(volts) + crsf.encode(crsf.FLIGHT_MODE, mode + b"\0")


class MspBetaflight(_Betaflight):
    def __init__(self) -> None:
        super().__init__()
        self._parser = msp.Parser()

    def _exchange(self, received: bytes, now: float, volts: float) -> bytes:
        answers = b""
        for _, command, payload in self._parser.feed(received):
            if command == msp.SET_RAW_RC and len(payload) >= 10:
                self._take_sticks(struct.unpack_from("<5H", payload), now)
            answers += msp.encode(command, self._answer(command, volts), msp.REPLY)
        return answers

    def _answer(self, command: int, volts: float) -> bytes:
        match command:
            case msp.STATUS:
                flags = sum(1 << bit for bit in self._blockers)
                return struct.pack("<6xI5xBBI", self.armed, 0, _FLAG_COUNT, flags)
            case msp.ANALOG:
                return struct.pack("<7xH", round(100 * volts))
            case msp.RX_MAP:
                return bytes([0, 1, 3, 2, 4, 5, 6, 7])
            case msp.MODE_RANGES:
                return bytes([0, 0, *((it - 900) // 25 for it in _ARM_RANGE)])
            case msp.RC_DEADBAND:
                return bytes(5)
            case msp.RC_TUNING:
                tuning = bytearray(msp.RATES_TYPE_AT) + b"\x03"
                for name, places in msp.RATES_AT.items():
                    for at, value in zip(places, getattr(RATES, name), strict=True):
                        tuning[at] = value
                return bytes(tuning)
        return b""
