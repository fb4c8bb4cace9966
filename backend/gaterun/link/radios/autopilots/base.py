"""The radio for an autopilot, which a safety pilot may take over at any time.

The link's knowledge of the autopilot can be any number of seconds old. So each message is either
harmless to a pilot, or sent only when that is known not to matter:

    set point        The autopilot ignores it outside the link's mode.
    disarm           The autopilot refuses it in the air.
    change of mode   It is sent only right after a heartbeat, while the contact is steady.
    forced disarm    It is sent only on a kill.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from gaterun.link.radios.autopilots.checks import AutopilotConfig, Checks
from gaterun.link.radios.autopilots.profile import Mode, Profile
from gaterun.link.radios.autopilots.status import POLL_SECONDS, Refusal, Status
from gaterun.link.radios.base import Arming, RadioCommand
from gaterun.link.radios.port import PortRadio, SerialFormat
from gaterun.link.wire import mavlink
from gaterun.link.wire.mavlink import dialect
from gaterun.vehicle.drone import Drone

if TYPE_CHECKING:
    from gaterun.link.config import LinkFile

_FORCE = 21196
"""The second parameter with which an autopilot accepts a disarm in flight."""
_SYS_STATUS_HZ, _ATTITUDE_HZ = 10, 20
_TELEMETRY_TIMEOUT_SECONDS = 3.5  # Two of the unrequested heartbeats may be lost.
_KILL_REPEAT_SECONDS, _REPEAT_SECONDS, _SETUP_SECONDS = 0.05, 0.2, 0.5
_ROUND_TRIP_SECONDS = 0.3
"""The time after a command within which a heartbeat may not show its effect yet."""
_STREAM_BEFORE_ARMING_SECONDS, _MAX_ARMING_SECONDS = 1.2, 3.0
_REASON_SECONDS = 0.1
_KILL_EXPIRY_SECONDS = 5.0
_LAND_DETECTOR_SECONDS, _HANDOVER_SECONDS = 1.5, 0.1
_UNKNOWN_VOLTAGE = 0xFFFF


@dataclass
class _Flight:
    """The link's control of the drone, from its command to arm until the drone is disarmed."""

    arm_sent_at: float
    confirmed: bool = False
    has_had_thrust: bool = False
    interrupted: bool = False
    """Whether the contact was lost for so long that the autopilot may be flying by itself."""
    stopping_since: float | None = None
    """When the link began to send zero thrust."""
    leaving_since: float | None = None
    """When the link left the landing to the autopilot."""
    level_heading: float | None = None


class AutopilotRadio(PortRadio):
    config_model = AutopilotConfig
    serial_format = SerialFormat(921_600)
    reports_voltage = True
    offers_odometry = True
    profile: ClassVar[Profile]

    def __init__(self, link: "LinkFile") -> None:
        super().__init__(link)
        self.can_level, self.telemetry_timeout = True, _TELEMETRY_TIMEOUT_SECONDS
        self._system = self._config.system
        self._parser, self._writer = mavlink.Parser(), mavlink.Writer(*mavlink.GROUND_STATION)
        self._stream_rates: dict[int, float] = {
            dialect.MAVLINK_MSG_ID_SYS_STATUS: _SYS_STATUS_HZ,
            dialect.MAVLINK_MSG_ID_ATTITUDE_QUATERNION: _ATTITUDE_HZ,
        }
        self._status = Status()
        self._checks = Checks(self.profile, link, self._status)
        self._parameters = self._checks.parameters
        self._flight: _Flight | None = None
        self._arming, self._arming_since = Arming.DISARMED, 0.0
        """The arming state that is being commanded, and since when."""
        self._may_arm = False
        self._killed_at: float | None = None
        """When the kill that is being repeated began."""
        self._kill_expires_at = self._now = 0.0
        self._sent_at: dict[str, float] = {}

    @property
    def bad_frames(self) -> int:
        return self._parser.bad_frames

    def force_disarm(self) -> None:
        self._killed_at = self._kill_expires_at = math.inf  # Both count from the next `send`.
        self._sent_at.pop("kill", None)
        self._may_arm = False
        self.leave_to_failsafe()  # If the kill is lost, set points must not keep the drone flying.

    def leave_to_failsafe(self) -> None:
        if self._flight and self._flight.leaving_since is None:
            self._flight.leaving_since = self._now

    # What the autopilot reports.

    def receive(self, now: float) -> None:
        self._advance(now)
        self.odometry = []
        for message in self._parser.feed(self._port.read()):
            if (message.get_srcSystem(), message.get_srcComponent()) == (self._system, 1):
                self._status.handle(message, now)
                self._handle(message, now)

    def arming_problems(self) -> list[str]:
        problems = self._checks.arming_problems(self._now)
        streamed = 0 if self._arming is Arming.DISARMED else self._now - self._arming_since
        if streamed < _STREAM_BEFORE_ARMING_SECONDS and not problems:
            return ["it needs a second of set points first"]
        return problems

    def limit_problems(self, drone: Drone) -> list[str]:
        return self._checks.limit_problems()

    def refusal(self) -> str | None:
        if self._arming is not Arming.ARMED or not self._may_arm:
            return None
        entering = f"enter {self.profile.control_mode.name} mode"
        if refusal := self._last_refusal():
            # The reason may follow the acknowledgement.
            if self._now - refusal.time < _REASON_SECONDS:
                return None
            action = entering if refusal.command == dialect.MAV_CMD_DO_SET_MODE else "arm"
            return self._status.explain(f"it refused to {action}", self._now)
        if self._now - self._arming_since > _MAX_ARMING_SECONDS:
            action = "arm" if self._flight else entering
            problem = f"it did not {action} within {_MAX_ARMING_SECONDS:g} s"
            return self._status.explain(problem, self._now)
        return None

    def disarm_reason(self) -> str | None:
        texts = self._status.texts(self._now, dialect.MAV_SEVERITY_INFO)
        return next((text for text in reversed(texts) if "disarm" in text.lower()), None)

    @abstractmethod
    def request_odometry(self, rate: float) -> None: ...

    def _last_refusal(self) -> Refusal | None:
        refusal = self._status.refusal
        return refusal if refusal and refusal.time > self._arming_since else None

    def _advance(self, now: float) -> None:
        self._now = now
        silence = now - self._status.acknowledged_at
        if self._flight and silence > self._checks.setpoint_timeout - POLL_SECONDS:
            self._flight.interrupted = True
        if now > self._kill_expires_at:
            self._killed_at = None

    def _handle(self, message: Any, now: float) -> None:
        match message.get_type():
            case "HEARTBEAT":
                self._handle_heartbeat(now)
            case "SYS_STATUS" if message.voltage_battery != _UNKNOWN_VOLTAGE:
                self._update_voltage(message.voltage_battery / 1000, now)
            case "PARAM_VALUE":
                self._parameters.handle(message)

    def _handle_heartbeat(self, now: float) -> None:
        status, flight, self.telemetry_at = self._status, self._flight, now
        if not status.motors_on:
            self.armed = self.taken_over = False
            if flight and (flight.confirmed or now - flight.arm_sent_at > _ROUND_TRIP_SECONDS):
                self._flight = None
            if self._killed_at is not None and now - self._killed_at > _ROUND_TRIP_SECONDS:
                self._killed_at = None
            return
        # A drone that has been heard armed ever since a kill is still the one that was meant.
        self._kill_expires_at = now + _KILL_EXPIRY_SECONDS
        self._may_arm = False
        terminated = status.system_status == dialect.MAV_STATE_FLIGHT_TERMINATION
        in_control_mode = status.mode == self.profile.control_mode.custom_mode and not terminated
        if flight:
            flight.confirmed = True
        # The Land mode that the link asks for after a touchdown is no takeover.
        landing = status.mode == self.profile.land_mode.custom_mode
        settling = landing and self._land_detector_is_overdue()
        self.taken_over |= not (flight and (in_control_mode or settling))
        self.armed = in_control_mode and not self.taken_over

    # What the link sends.

    def send(self, command: RadioCommand, now: float) -> None:
        self._advance(now)
        if command.arming is not self._arming:
            self._arming, self._arming_since = command.arming, now
            self._may_arm = command.arming is Arming.ARMED and not self._status.motors_on
            if command.arming is Arming.READY and not self._flight:
                self._parameters.values.clear()  # The autopilot may have been replaced.
        if self._killed_at is not None:
            messages = self._kill()
        elif self.taken_over:
            messages = []
        elif self._flight and command.arming is not Arming.ARMED:
            messages = self._stop(self._flight)
        elif self._flight and self._flight.confirmed:
            messages = self._fly(self._flight, command)
        elif command.arming is not Arming.DISARMED and not self.telemetry_lost(now):
            messages = self._prepare()
        else:
            messages = []
        messages += self._housekeeping()
        self._port.write(b"".join(map(self._writer.encode, messages)), now)

    def _kill(self) -> list[Any]:
        if self._killed_at == math.inf:
            self._killed_at, self._kill_expires_at = self._now, self._now + _KILL_EXPIRY_SECONDS
        if not self._is_due("kill", _KILL_REPEAT_SECONDS):
            return []
        return [self._command(dialect.MAV_CMD_COMPONENT_ARM_DISARM, 0, _FORCE)]

    def _prepare(self) -> list[Any]:
        """Streams zero thrust, enters the link's mode, and only then arms if that is wanted."""
        status, messages = self._status, [self._zero_thrust()]
        arming = self._may_arm and not self._last_refusal()
        if not (status.is_current(self._now) and (arming or self._arming is Arming.READY)):
            return messages
        if status.mode != self.profile.control_mode.custom_mode:
            messages += self._request_mode(self.profile.control_mode)
        elif arming and self._is_due("arm", _REPEAT_SECONDS):
            self._flight = _Flight(arm_sent_at=self._now)
            messages.append(self._command(dialect.MAV_CMD_COMPONENT_ARM_DISARM, 1))
        return messages

    def _fly(self, flight: _Flight, command: RadioCommand) -> list[Any]:
        if command.level and flight.interrupted:
            self.leave_to_failsafe()  # Its own landing is better than a descent without poses.
        if flight.leaving_since is not None:
            return self._leave(flight)
        flight.has_had_thrust |= command.throttle > 0
        if command.level:
            return [self._level(flight, command.throttle)]
        flight.level_heading = None
        flight.interrupted &= not self._status.has_steady_contact(self._now)
        return [mavlink.attitude_target(self._now, self._system, command.rates, command.throttle)]

    def _stop(self, flight: _Flight) -> list[Any]:
        """Brings the autopilot to disarm, which it does only when it has detected a landing."""
        messages = []
        if self._is_due("disarm", _REPEAT_SECONDS):
            messages.append(self._command(dialect.MAV_CMD_COMPONENT_ARM_DISARM, 0))
        # Zero thrust would drop a drone that is hovering by itself when the contact returns.
        if flight.interrupted or not self._status.has_contact(self._now):
            self.leave_to_failsafe()
        if flight.leaving_since is not None:
            return messages + self._leave(flight)
        if flight.stopping_since is None:
            flight.stopping_since = self._now
        if self._land_detector_is_overdue():
            messages += self._request_landing()
        return [self._zero_thrust(), *messages]

    def _leave(self, flight: _Flight) -> list[Any]:
        """Levels the drone with a last set point, and asks for the autopilot's own landing."""
        assert flight.leaving_since is not None
        hover = self._parameters.values.get(self.profile.hover_parameter)
        flying = flight.has_had_thrust and not flight.interrupted and flight.stopping_since is None
        if hover and flying and self._now - flight.leaving_since < _HANDOVER_SECONDS:
            return [self._level(flight, min(max(hover, 0), 1)), *self._request_landing()]
        return self._request_landing()

    def _land_detector_is_overdue(self) -> bool:
        """Under commands of thrust, ArduPilot's land detector may never trigger."""
        since = self._flight.stopping_since if self._flight else None
        return since is not None and self._now - since > _LAND_DETECTOR_SECONDS

    def _request_landing(self) -> list[Any]:
        is_ours = self.armed and self._status.is_current(self._now)
        return self._request_mode(self.profile.land_mode) if is_ours else []

    def _request_mode(self, mode: Mode) -> list[Any]:
        if not self._is_due(mode.name, _REPEAT_SECONDS):
            return []
        custom = dialect.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        return [self._command(dialect.MAV_CMD_DO_SET_MODE, custom, *mode.arguments)]

    def _zero_thrust(self) -> Any:
        return mavlink.attitude_target(self._now, self._system, np.zeros(3), 0)

    def _level(self, flight: _Flight, throttle: float) -> Any:
        if flight.level_heading is None:
            flight.level_heading = self._status.heading or 0.0
        return mavlink.level_target(self._now, self._system, flight.level_heading, throttle)

    def _housekeeping(self) -> list[Any]:
        status, messages = self._status, []
        # PX4 refuses to stream its heartbeat faster than once a second, but sends one on request.
        if self._is_due("poll", POLL_SECONDS):
            heartbeat = dialect.MAVLINK_MSG_ID_HEARTBEAT
            messages.append(self._command(dialect.MAV_CMD_REQUEST_MESSAGE, heartbeat))
        if not self._has_left_it_alone() and self._is_due("heartbeat", _SETUP_SECONDS):
            sender = dialect.MAV_TYPE_GCS, dialect.MAV_AUTOPILOT_INVALID
            active = dialect.MAV_STATE_ACTIVE
            messages.append(dialect.MAVLink_heartbeat_message(*sender, 0, 0, active, 3))
        if self._flight or self._arming is Arming.ARMED:
            return messages
        if self._is_due("streams", _SETUP_SECONDS):
            for message_id, rate in self._stream_rates.items():
                interval = message_id, 1e6 / rate
                messages.append(self._command(dialect.MAV_CMD_SET_MESSAGE_INTERVAL, *interval))
        if self._arming is Arming.READY and not status.motors_on:
            messages += self._parameters.requests(self._system, self._now)
            if not status.passes_prearm_checks and self._is_due("pre-arm", 2 * _SETUP_SECONDS):
                messages.append(self._command(dialect.MAV_CMD_RUN_PREARM_CHECKS))
        return messages

    def _has_left_it_alone(self) -> bool:
        """Returns whether the drone may be armed in the link's mode with nobody flying it.

        The link's heartbeats would then keep ArduPilot's failsafe from landing it.
        """
        status = self._status
        flying = self._flight and self._flight.leaving_since is None and not self.taken_over
        in_control_mode = status.motors_on and status.mode == self.profile.control_mode.custom_mode
        return status.autopilot_type is None or (in_control_mode and not flying)

    def _is_due(self, name: str, period: float) -> bool:
        """Returns True at most once a period. The margin absorbs the jitter of the link's loop."""
        if due := self._now - self._sent_at.get(name, -math.inf) > period - 0.005:
            self._sent_at[name] = self._now
        return due

    def _command(self, command: int, *arguments: float) -> Any:
        unused = [0] * (7 - len(arguments))
        return dialect.MAVLink_command_long_message(
            self._system, 1, command, 0, *arguments, *unused
        )
