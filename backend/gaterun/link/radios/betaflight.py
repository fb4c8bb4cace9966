"""Betaflight over SBUS, CRSF or MSP. The link takes the place of the RC handset."""

from abc import abstractmethod
from itertools import cycle
from typing import TYPE_CHECKING

from gaterun.link.radios.base import Arming, RadioCommand
from gaterun.link.radios.betaflight_settings import (
    SETTINGS,
    describe_arming_flags,
    settings_mismatches,
)
from gaterun.link.radios.port import PortRadio, SerialFormat
from gaterun.link.wire import crsf, msp, sbus

if TYPE_CHECKING:
    from gaterun.link.config import LinkFile

_FRAMES_PER_POLL = 5
_MAX_UNACKNOWLEDGED_FRAMES = 10


class BetaflightRadio(PortRadio):
    needs_rates = True

    def __init__(self, link: "LinkFile") -> None:
        super().__init__(link)
        assert link.rates
        self._channels, self._rates = link.channels, link.rates

    def force_disarm(self) -> None:
        """Does nothing, because every frame with the arm channel low already disarms."""

    def send(self, command: RadioCommand, now: float) -> None:
        armed = command.arming is Arming.ARMED
        channels = self._channels.microseconds(self._rates, armed, command.throttle, command.rates)
        self._port.write(self._encode(channels, armed), now)

    @abstractmethod
    def _encode(self, microseconds: list[float], armed: bool) -> bytes: ...


class SbusRadio(BetaflightRadio):
    serial_format = SerialFormat(100_000, parity="E", stop_bits=2)
    has_telemetry = False

    def receive(self, now: float) -> None:
        self._port.read()

    def _encode(self, microseconds: list[float], armed: bool) -> bytes:
        return sbus.encode(list(map(sbus.SCALE.value, microseconds)))


class CrsfRadio(BetaflightRadio):
    serial_format = SerialFormat(420_000)
    reports_voltage = True

    def __init__(self, link: "LinkFile") -> None:
        super().__init__(link)
        self._parser, self._mode = crsf.Parser(), ""

    @property
    def bad_frames(self) -> int:
        return self._parser.bad_frames

    def arming_problems(self) -> list[str]:
        if not self._mode:
            return ["it reports no flight mode; turn its telemetry on"]
        if self._mode.endswith("!"):
            return ["it is in failsafe" if "FS" in self._mode else "something blocks its arming"]
        return [] if self._mode.startswith(("ACRO", "AIR")) else ["it is not in acro mode"]

    def receive(self, now: float) -> None:
        for frame in self._parser.feed(self._port.read()):
            self._update_voltage(crsf.volts(frame), now)
            # Only the flight mode shows that the drone is in range, because a transmitter module
            # sends other frames without it.
            if mode := crsf.flight_mode(frame):
                self._mode, self.telemetry_at = mode, now
                self.armed = not mode.endswith(("*", "!", "?"))

    def _encode(self, microseconds: list[float], armed: bool) -> bytes:
        values = list(map(crsf.SCALE.value, microseconds))
        return crsf.encode_channels(values, self._config.crsf_address)


class MspRadio(BetaflightRadio):
    serial_format = SerialFormat(115_200)
    reports_voltage = True

    def __init__(self, link: "LinkFile") -> None:
        super().__init__(link)
        self._parser = msp.Parser()
        self._arming_flags: list[int] = []
        self._settings: dict[int, bytes] = {}
        self._frames_sent = self._unacknowledged = 0
        self._polls_armed = cycle([msp.STATUS, msp.ANALOG])
        self._polls_disarmed = cycle([msp.STATUS, msp.ANALOG, *SETTINGS])

    @property
    def bad_frames(self) -> int:
        return self._parser.bad_frames

    def disarm_reason(self) -> str | None:
        return "; ".join(describe_arming_flags(self._arming_flags))

    def arming_problems(self) -> list[str]:
        problems = describe_arming_flags(self._arming_flags)
        problems += settings_mismatches(self._channels, self._rates, self._settings)
        if self._unacknowledged > _MAX_UNACKNOWLEDGED_FRAMES:
            problems.append("it answers too slowly; set serial_update_rate_hz = 1000")
        return problems

    def receive(self, now: float) -> None:
        for direction, command, payload in self._parser.feed(self._port.read()):
            if direction != msp.REPLY:
                continue
            if command == msp.SET_RAW_RC:
                self._unacknowledged = max(self._unacknowledged - 1, 0)
            elif command == msp.ANALOG:
                self._update_voltage(msp.volts(payload), now)
            elif command == msp.STATUS and (status := msp.status(payload)):
                (self.armed, self._arming_flags), self.telemetry_at = status, now
            elif command in SETTINGS:
                self._settings[command] = payload
        if self.telemetry_lost(now):
            self._settings, self._unacknowledged = {}, 0

    def _encode(self, microseconds: list[float], armed: bool) -> bytes:
        self._frames_sent += 1
        # One frame a second is not counted, so that a frame lost on the wire is forgotten in time.
        if self._frames_sent % 100:
            self._unacknowledged = min(self._unacknowledged + 1, 2 * _MAX_UNACKNOWLEDGED_FRAMES)
        frames = msp.encode_channels(list(map(round, microseconds)))
        if self._frames_sent % _FRAMES_PER_POLL == 0:
            frames += msp.encode(next(self._polls_armed if armed else self._polls_disarmed))
        return frames
