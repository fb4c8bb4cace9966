"""PX4 in Offboard mode and ArduPilot Copter in Guided mode, over MAVLink.

A safety pilot can take either over with a handset. So the link sends a disarm only if it armed the
drone and the autopilot is still in the link's mode, or on a kill.
"""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

from gaterun.link.radios.base import Arming, Odometry, RadioCommand
from gaterun.link.radios.port import PortRadio, SerialFormat
from gaterun.link.wire import mavlink
from gaterun.link.wire.mavlink import dialect

if TYPE_CHECKING:
    from gaterun.link.config import LinkFile

PX4_OFFBOARD, ARDUPILOT_GUIDED_NOGPS = 6, 20
FORCE_DISARM = 21196
"""The second parameter with which an autopilot accepts a disarm in flight."""
THRUST_AS_THRUST = 8
"""The bit of ArduPilot's GUID_OPTIONS without which thrust means a rate of climb."""
_STATUS_HZ = 10
_REPEAT_SECONDS, _HOUSEKEEPING_SECONDS = 0.05, 0.5
_STREAM_BEFORE_ARMING_SECONDS = 1.2
_MIN_DISARM_SECONDS = 1.0
_UNKNOWN_VOLTAGE = 0xFFFF


class AutopilotRadio(PortRadio):
    serial_format = SerialFormat(921_600)
    reports_voltage = True
    offers_odometry = True
    autopilot_type: ClassVar[int]
    """The MAV_AUTOPILOT value of this autopilot's heartbeats."""
    control_mode: ClassVar[int]
    """The flight mode in which it follows the link's setpoints."""

    def __init__(self, link: "LinkFile") -> None:
        super().__init__(link)
        self._system = self._config.system
        self._parser, self._writer = mavlink.Parser(), mavlink.Writer(*mavlink.GROUND_STATION)
        self._stream_rates: dict[int, float] = {
            dialect.MAVLINK_MSG_ID_HEARTBEAT: _STATUS_HZ,
            dialect.MAVLINK_MSG_ID_SYS_STATUS: _STATUS_HZ,
        }
        self._heartbeat: Any = None
        self._has_authority = False
        """Whether the link may command the drone: it armed it, or a kill was ordered."""
        self._arming_confirmed = False
        self._now = self._streaming_since = 0.0
        self._disarm_until = self._repeat_at = self._housekeeping_at = -math.inf

    @property
    def bad_frames(self) -> int:
        return self._parser.bad_frames

    def request_odometry(self, rate: float) -> None:
        self._stream_rates[dialect.MAVLINK_MSG_ID_ODOMETRY] = rate

    def force_disarm(self) -> None:
        self._has_authority, self._arming_confirmed, self._repeat_at = True, False, -math.inf
        self._disarm_until = self._now + _MIN_DISARM_SECONDS

    def arming_problems(self) -> list[str]:
        problems = []
        if self._heartbeat and self._heartbeat.autopilot != self.autopilot_type:
            problems.append("it is not the kind of autopilot that the link file names")
        if self._motors_on:
            problems.append("it is armed already")
        if self._now - self._streaming_since < _STREAM_BEFORE_ARMING_SECONDS:
            problems.append("it needs a second of set points first")
        return problems

    def receive(self, now: float) -> None:
        self._now, self.odometry = now, []
        for message in self._parser.feed(self._port.read()):
            if (message.get_srcSystem(), message.get_srcComponent()) == (self._system, 1):
                self._handle(message, now)

    def send(self, command: RadioCommand, now: float) -> None:
        arming, throttle, rates, _ = command
        messages = []
        if arming is Arming.DISARMED:
            self._streaming_since = now
        # Zero thrust accompanies every disarm, but never goes to a drone that a pilot is flying.
        if self._has_authority or (arming is not Arming.DISARMED and not self._motors_on):
            messages.append(mavlink.attitude_target(now, self._system, rates, throttle))
        if now >= self._repeat_at and (arming_commands := self._arming_commands(arming)):
            messages += arming_commands
            self._repeat_at = now + _REPEAT_SECONDS
        if now >= self._housekeeping_at:
            messages.append(_ground_station_heartbeat())
            if arming is not Arming.ARMED:
                messages += self._setup_requests()
            self._housekeeping_at = now + _HOUSEKEEPING_SECONDS
        self._port.write(b"".join(map(self._writer.encode, messages)), now)

    @abstractmethod
    def _flight_mode(self, heartbeat: Any) -> int: ...

    @property
    def _motors_on(self) -> bool:
        return bool(
            self._heartbeat and self._heartbeat.base_mode & dialect.MAV_MODE_FLAG_SAFETY_ARMED
        )

    def _handle(self, message: Any, now: float) -> None:
        match message.get_type():
            case "HEARTBEAT":
                self._handle_heartbeat(message, now)
            case "SYS_STATUS" if message.voltage_battery != _UNKNOWN_VOLTAGE:
                self._update_voltage(message.voltage_battery / 1000, now)
            case "ODOMETRY":
                self.odometry.append(Odometry(message.time_usec / 1e6, mavlink.body_state(message)))

    def _handle_heartbeat(self, heartbeat: Any, now: float) -> None:
        self._heartbeat, self.telemetry_at = heartbeat, now
        self.armed = self._motors_on and self._flight_mode(heartbeat) == self.control_mode
        if self._arming_confirmed and not self.armed:
            self._has_authority = False
        elif self._has_authority and self.armed and now > self._disarm_until:
            self._arming_confirmed = True

    def _arming_commands(self, arming: Arming) -> list[Any]:
        """Returns the commands to repeat until the heartbeats confirm the wanted arming state."""
        arm_disarm = dialect.MAV_CMD_COMPONENT_ARM_DISARM
        if arming is Arming.ARMED:
            if self._arming_confirmed:
                return []
            self._has_authority, self._disarm_until = True, -math.inf
            custom_mode = dialect.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            set_mode = self._command(dialect.MAV_CMD_DO_SET_MODE, custom_mode, self.control_mode)
            return [set_mode, self._command(arm_disarm, 1)]
        if self._has_authority and self._disarm_until == -math.inf:
            self._disarm_until = self._now + _MIN_DISARM_SECONDS
        self._arming_confirmed = False
        if self.telemetry_at > self._disarm_until and not self._motors_on:
            self._has_authority = False
        return [self._command(arm_disarm, 0, FORCE_DISARM)] if self._has_authority else []

    def _setup_requests(self) -> list[Any]:
        """Returns the requests that are repeated while the drone is disarmed."""
        return [
            self._command(dialect.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate)
            for message_id, rate in self._stream_rates.items()
        ]

    def _command(self, command: int, param1: float, param2: float = 0) -> Any:
        unused = [0] * 5
        return dialect.MAVLink_command_long_message(
            self._system, 1, command, 0, param1, param2, *unused
        )


class Px4Radio(AutopilotRadio):
    autopilot_type = dialect.MAV_AUTOPILOT_PX4
    control_mode = PX4_OFFBOARD

    def _flight_mode(self, heartbeat: Any) -> int:
        """Returns PX4's main mode, which is the third byte of the custom mode."""
        return int(heartbeat.custom_mode) >> 16 & 0xFF


class ArduPilotRadio(AutopilotRadio):
    autopilot_type = dialect.MAV_AUTOPILOT_ARDUPILOTMEGA
    control_mode = ARDUPILOT_GUIDED_NOGPS

    def __init__(self, link: "LinkFile") -> None:
        super().__init__(link)
        self._guided_options = 0

    def arming_problems(self) -> list[str]:
        problems = super().arming_problems()
        if not self._guided_options & THRUST_AS_THRUST:
            problems.append(
                f"its GUID_OPTIONS must include {THRUST_AS_THRUST}, or thrust means a rate of climb"
            )
        return problems

    def _flight_mode(self, heartbeat: Any) -> int:
        return int(heartbeat.custom_mode)

    def _handle(self, message: Any, now: float) -> None:
        if message.get_type() == "PARAM_VALUE" and message.param_id == "GUID_OPTIONS":
            value = message.param_value
            self._guided_options = int(value) if math.isfinite(value) else 0
        else:
            super()._handle(message, now)

    def _setup_requests(self) -> list[Any]:
        read = dialect.MAVLink_param_request_read_message(self._system, 1, b"GUID_OPTIONS", -1)
        return [*super()._setup_requests(), read]


def _ground_station_heartbeat() -> Any:
    sender = dialect.MAV_TYPE_GCS, dialect.MAV_AUTOPILOT_INVALID
    return dialect.MAVLink_heartbeat_message(*sender, 0, 0, dialect.MAV_STATE_ACTIVE, 3)
