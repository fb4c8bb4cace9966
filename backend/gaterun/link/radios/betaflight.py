"""Betaflight over SBUS, CRSF or MSP. The link takes the place of the RC handset."""

import math
from abc import abstractmethod
from itertools import cycle
from typing import TYPE_CHECKING

from gaterun.link.radios.base import Arming, RadioCommand
from gaterun.link.radios.betaflight_settings import (
    MSP_LOCK_FLAG,
    OVERRIDE_OFFSET_US,
    SETTINGS,
    BetaflightReport,
)
from gaterun.link.radios.port import PortConfig, PortRadio, SerialFormat
from gaterun.link.radios.transmitter_module import TransmitterModule
from gaterun.link.wire import crsf, msp, msp_over_crsf, sbus
from gaterun.link.wire.msp_settings import Mode
from gaterun.vehicle.drone import Drone

if TYPE_CHECKING:
    from gaterun.link.config import LinkFile

_ARMING_TIMEOUT_SECONDS = 2.0
_SETTLE_SECONDS = 0.5  # After this long, the telemetry shows the effect of the arm switch.
_MODULE_BAUD = 400_000
_CRSF_REPLY_TIMEOUT_SECONDS, _MAX_MODE_AGE_SECONDS = 2.0, 0.4
_FRAMES_PER_POLL_ARMED, _FRAMES_PER_POLL_DISARMED, _FRAMES_PER_VOLTAGE = 5, 2, 10
_MAX_UNACKNOWLEDGED_FRAMES = 10
_OVERRIDE_TIMEOUT_SECONDS = 0.25  # Betaflight returns to the handset after 0.3 s.


class BetaflightRadio(PortRadio):
    needs_rates = True

    def __init__(self, link: "LinkFile") -> None:
        super().__init__(link)
        assert link.rates
        self._channels, self._rates = link.channels, link.rates
        self.can_level = link.channels.angle_aux is not None
        self._switch_on_at = self._switch_off_at = -math.inf
        """The times of the last commands with the arm switch on, and off."""

    def force_disarm(self) -> None:
        """Does nothing, because every frame with the arm channel low already disarms."""

    def send(self, command: RadioCommand, now: float) -> None:
        armed, level = command.arming is Arming.ARMED, command.level and self.can_level
        if armed:
            self._switch_on_at = now
        else:
            self._switch_off_at = now
        microseconds = self._channels.microseconds(
            self._rates, armed, command.throttle, command.rates, level
        )
        self._port.write(self._encode(microseconds, command.arming, now), now)

    @abstractmethod
    def _encode(self, microseconds: list[float], arming: Arming, now: float) -> bytes: ...


class SbusRadio(BetaflightRadio):
    serial_format = SerialFormat(100_000, parity="E", stop_bits=2)
    has_telemetry = False

    def receive(self, now: float) -> None:
        self._port.read()

    def _encode(self, microseconds: list[float], arming: Arming, now: float) -> bytes:
        return sbus.encode(list(map(sbus.SCALE.value, microseconds)))


class ReportingRadio(BetaflightRadio):
    """A radio that can ask Betaflight for its status and its settings."""

    reports_voltage = True
    _report: BetaflightReport
    _armed_at = -math.inf
    """The time at which Betaflight last reported that it was armed."""

    def limit_problems(self, drone: Drone) -> list[str]:
        return list(self._report.limit_problems(drone))

    def refusal(self) -> str | None:
        waited, status = self._unconfirmed_seconds(), self._report.status
        if waited and status and status.refused:
            return "; ".join(self._report.arming_flags()) or "something blocked it for a moment"
        return "it did not react to the arm switch" if waited > _ARMING_TIMEOUT_SECONDS else None

    def _unconfirmed_seconds(self) -> float:
        """Returns how long the arm switch has been on without Betaflight having armed, or 0."""
        unconfirmed = self._armed_at <= self._switch_off_at < self._switch_on_at
        return self._switch_on_at - self._switch_off_at if unconfirmed else 0

    def _update_armed(self, armed: bool, now: float) -> None:
        self.armed, self.telemetry_at = armed, now
        if armed:
            self._armed_at = now


class CrsfRadio(ReportingRadio):
    """In flight it sends only channels. On the ground it also polls the module and Betaflight."""

    serial_format = SerialFormat(420_000)

    def __init__(self, link: "LinkFile") -> None:
        super().__init__(link)
        self._parser, self._replies = crsf.Parser(), msp_over_crsf.ReplyAssembler()
        self._report = BetaflightReport(link)
        self._module = TransmitterModule(self._config.crsf_address)
        self._requests, self._request_at = self._report.requests(), -math.inf
        self._mode, self._sent_request = "", False

    @property
    def fault(self) -> str | None:
        config = self._config
        is_module = config.crsf_address == crsf.TRANSMITTER and "://" not in config.port
        if is_module and config.baud not in (None, *crsf.MODULE_BAUDS):
            return f"a transmitter module does not take {config.baud} baud: set radio.baud = 400000"
        return super().fault

    @property
    def bad_frames(self) -> int:
        return self._parser.bad_frames

    def arming_problems(self) -> list[str]:
        problems = list(self._module.arming_problems(self._channels))
        if self._can_poll_betaflight():
            problems += self._report.arming_problems()
        elif not problems:
            problems.append(
                "it reports no flight mode: check the receiver's binding and Model Match, "
                "enter feature TELEMETRY and set telemetry_disabled_mode = OFF"
            )
        return problems

    def disarm_reason(self) -> str | None:
        return "it is in failsafe" if "!FS!" in self._mode else None

    def receive(self, now: float) -> None:
        for frame in self._parser.feed(self._port.read()):
            self._update_voltage(crsf.volts(frame), now)
            self._module.update(frame, now)
            # A module sends other frames without the drone, and may deliver an MSP reply after a
            # newer flight mode. So only the flight mode says whether the drone is there and armed.
            if mode := crsf.flight_mode(frame):
                self._mode = mode
                self._update_armed(not mode.endswith(("*", "!", "?")), now)
            elif reply := self._replies.feed(frame):
                self._request_at = now
                if reply.direction == msp.REPLY:
                    self._report.update(reply.command, reply.payload)
        if self._mode and self.telemetry_lost(now):
            self._mode = ""
            self._report.forget_settings()

    def _serial_format(self, config: PortConfig) -> SerialFormat:
        is_module = config.crsf_address == crsf.TRANSMITTER
        return SerialFormat(_MODULE_BAUD) if is_module else self.serial_format

    def _encode(self, microseconds: list[float], arming: Arming, now: float) -> bytes:
        # A request takes the place of the channels, as it does on a handset. A half-duplex module
        # answers straight after a frame, and would not hear a second one.
        request = None if self._sent_request else self._next_request(arming, now)
        self._sent_request = request is not None
        values = list(map(crsf.SCALE.value, microseconds))
        return request or crsf.encode_channels(values, self._config.crsf_address)

    def _next_request(self, arming: Arming, now: float) -> bytes | None:
        if self._unconfirmed_seconds() > _SETTLE_SECONDS:
            return self._msp_request(now, msp.STATUS)
        may_be_armed = self.armed is None and arming is Arming.DISARMED
        if self.armed or may_be_armed or now - self._switch_on_at < _SETTLE_SECONDS:
            return None
        return self._module.request(now) or self._msp_request(now)

    def _msp_request(self, now: float, command: int | None = None) -> bytes | None:
        # Each reply puts off Betaflight's regular telemetry, so the polls pause when that is due.
        mode_is_due = now - self.telemetry_at > _MAX_MODE_AGE_SECONDS
        if now < self._request_at or mode_is_due or not self._can_poll_betaflight():
            return None
        self._request_at = now + _CRSF_REPLY_TIMEOUT_SECONDS
        command = command or next(self._requests)
        return msp_over_crsf.encode_request(command, self._config.crsf_address)

    def _can_poll_betaflight(self) -> bool:
        return bool(self._mode) and not any(self._module.link_problems())


class MspRadio(ReportingRadio):
    """The link is either Betaflight's receiver, or overrides a safety pilot's by MSP override.

    An armed drone belongs to the pilot once the override has been switched off or has timed out.
    The link then sends no channels, so Betaflight follows the handset wherever that switch is.
    """

    serial_format = SerialFormat(115_200)

    def __init__(self, link: "LinkFile") -> None:
        super().__init__(link)
        self._parser, self._report = msp.Parser(), BetaflightReport(link, (*SETTINGS, msp.BOXIDS))
        self._polls_armed = cycle([msp.STATUS, msp.ANALOG])
        self._polls_disarmed = self._report.requests()
        self._frames_sent = self._unacknowledged = 0
        self._acknowledged_at = -math.inf
        self._overrides: bool | None = None
        """Whether Betaflight has another receiver. It is None until that is known."""
        self._kill_pending = False

    @property
    def bad_frames(self) -> int:
        return self._parser.bad_frames

    def force_disarm(self) -> None:
        self._kill_pending = True

    def leave_to_failsafe(self) -> None:
        if self._overrides and self.armed:
            self.taken_over, self.armed = True, False

    def disarm_reason(self) -> str | None:
        return "; ".join(self._report.arming_flags()) or None

    def arming_problems(self) -> list[str]:
        if self.taken_over:
            return ["a pilot has armed it"]
        problems = list(self._report.arming_problems(bool(self._overrides)))
        if self._unacknowledged > _MAX_UNACKNOWLEDGED_FRAMES:
            problems.append("it answers too slowly; set serial_update_rate_hz = 1000")
        return problems

    def receive(self, now: float) -> None:
        timed_out = now - self._acknowledged_at > _OVERRIDE_TIMEOUT_SECONDS
        report = self._report
        for direction, command, payload in self._parser.feed(self._port.read()):
            if direction != msp.REPLY:
                continue
            report.update(command, payload)
            if command == msp.SET_RAW_RC:
                self._unacknowledged, self._acknowledged_at = max(self._unacknowledged - 1, 0), now
            elif command == msp.ANALOG:
                self._update_voltage(msp.volts(payload), now)
            elif command == msp.STATUS and report.status:
                self._update_armed(report.status.armed, now)
            elif command == msp.FEATURE_CONFIG:
                self._overrides = not report.is_msp_the_receiver()
        if not (report.status and report.status.armed):
            self.taken_over = False
            if self.telemetry_lost(now):
                report.forget_settings()
                self._unacknowledged = 0
        elif self._overrides:
            commanded = now - self._switch_on_at < _SETTLE_SECONDS
            if timed_out or not commanded or not report.is_active(Mode.MSP_OVERRIDE):
                self.taken_over = True
        if self.taken_over:
            self.armed = False

    def _encode(self, microseconds: list[float], arming: Arming, now: float) -> bytes:
        self._frames_sent += 1
        armed = arming is Arming.ARMED
        self._kill_pending &= arming is Arming.DISARMED
        channels = self._channels_frame(microseconds, armed)
        return channels + self._lock_frame(arming) + self._poll(armed)

    def _channels_frame(self, microseconds: list[float], armed: bool) -> bytes:
        # Until Betaflight has answered, a low arm channel might disarm a drone that a pilot flies.
        is_known = self._overrides is not None and self._report.status is not None
        if self.taken_over or not (is_known or self._kill_pending):
            return b""
        # One frame a second is not counted, so that a frame lost on the wire is forgotten in time.
        if self._frames_sent % 100:
            self._unacknowledged = min(self._unacknowledged + 1, 2 * _MAX_UNACKNOWLEDGED_FRAMES)
        offset = OVERRIDE_OFFSET_US if self._overrides and not armed else 0
        return msp.encode_channels([round(value) + offset for value in microseconds])

    def _lock_frame(self, arming: Arming) -> bytes:
        """A kill sets Betaflight's arming lock, which disarms it whoever is flying."""
        status = self._report.status
        if not (self._overrides and status):
            return b""
        locked = MSP_LOCK_FLAG in status.arming_flags
        if self._kill_pending:
            self._kill_pending = status.armed or not locked
            return msp.encode(msp.SET_ARMING_DISABLED, b"\1")
        # This releases only the lock that was set through this port, and not the Configurator's.
        release = locked and arming is Arming.READY
        return msp.encode(msp.SET_ARMING_DISABLED, b"\0") if release else b""

    def _poll(self, armed: bool) -> bytes:
        if (armed or self.armed or self.taken_over) and self._report.is_complete:
            due = self._frames_sent % _FRAMES_PER_POLL_ARMED == 0
            return msp.encode(next(self._polls_armed)) if due else b""
        if self._frames_sent % _FRAMES_PER_POLL_DISARMED == 0:
            return msp.encode(next(self._polls_disarmed))
        return msp.encode(msp.ANALOG) if self._frames_sent % _FRAMES_PER_VOLTAGE == 1 else b""
