"""What PX4 and ArduPilot have in common: modes, arming, parameters and telemetry over MAVLink."""

import math
from abc import abstractmethod
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from gaterun.arrays import Array
from gaterun.bench_drone.autopilots.controller import UP, VelocityController, rates_toward
from gaterun.bench_drone.firmware import DisarmCause, WiredFirmware
from gaterun.bench_drone.wires import UdpWire, Wire
from gaterun.link.wire import mavlink
from gaterun.link.wire.mavlink import AXIS_SIGNS, dialect
from gaterun.vehicle.state import QUAT_WXYZ, RATES, VELOCITY

HEARTBEAT, SYS_STATUS = dialect.MAVLINK_MSG_ID_HEARTBEAT, dialect.MAVLINK_MSG_ID_SYS_STATUS
ATTITUDE = dialect.MAVLINK_MSG_ID_ATTITUDE_QUATERNION
ACCEPTED: int = dialect.MAV_RESULT_ACCEPTED
IDLE_THROTTLE = 0.09
_FORCE = 21196
_PILOT_MIN_HEIGHT, _HEIGHT_GAIN, _MAX_CLIMB_RATE = 1.0, 1.5, 2.0


class Setpoint(NamedTuple):
    thrust: float = 0.0
    rates: Array | None = None
    """The body rates, or None for a level attitude."""


class Autopilot(WiredFirmware):
    """A mode is the `custom_mode` of a heartbeat. Tests may set any public attribute."""

    autopilot_type: ClassVar[int]
    external_mode: ClassVar[int]
    """The mode in which it follows set points."""
    pilot_mode: ClassVar[int]
    land_mode: ClassVar[int]
    land_speed: ClassVar[float]
    refused: ClassVar[int]
    """The MAV_RESULT with which it refuses a command."""
    prearm_prefix: ClassVar[str]
    hover_parameter: ClassVar[str]
    curve_parameter: ClassVar[str]
    stock_parameters: ClassVar[dict[str, float]]
    racing_parameters: ClassVar[dict[str, float]]
    """The changes to the stock parameters with which the link's checks pass."""

    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self.parameters = self.stock_parameters | self.racing_parameters
        self.mode, self.mode_change_seconds = self.pilot_mode, 0.02
        self.prearm_failure: str | None = None
        self.mode_refusal: str | None = None
        self.arming_refusal: str | None = None
        """The reason to refuse to arm although the pre-arm checks pass."""
        self._parser, self._writer = mavlink.Parser(), mavlink.Writer(1, 1)
        self._outgoing: list[Any] = []
        self._intervals: dict[int, float] = {HEARTBEAT: 1.0, SYS_STATUS: 1.0}
        self._due_at: dict[int, float] = {}
        self._now, self._volts, self._state = 0.0, 0.0, np.zeros(13)
        self._setpoint, self._setpoint_at = Setpoint(), -math.inf
        self._next_mode: tuple[float, int] | None = None
        self._in_failsafe = self._has_pilot = False
        self._controller: VelocityController | None = None
        self._held_height = 0.0
        self._still_since = -math.inf
        """Since when the land detector's conditions have held."""

    @classmethod
    def open(cls, folder: Path) -> Self:
        return cls(UdpWire())

    def reset_parameters(self) -> None:
        """Sets the parameters of a firmware that has just been installed."""
        self.parameters = dict(self.stock_parameters)

    def take_over(self) -> bool:
        if self.armed:
            self._enter(self.pilot_mode)
            self._has_pilot = True
        return self.armed

    def disarm(self, cause: DisarmCause) -> None:
        super().disarm(cause)
        self._in_failsafe = self._has_pilot = False
        self._still_since = -math.inf

    @abstractmethod
    def _check_timeouts(self) -> None:
        """Starts or ends a failsafe, and disarms after a landing."""

    @abstractmethod
    def _follow_setpoint(self, period: float) -> None:
        """Sets the throttle and the rates in the external mode."""

    @abstractmethod
    def _seems_landed(self) -> bool:
        """Returns whether the land detector's conditions hold at this instant."""

    @abstractmethod
    def _may_disarm(self) -> bool:
        """Returns whether the land detector lets an unforced disarm through."""

    @abstractmethod
    def _requested_mode(self, command: Any) -> int: ...

    @abstractmethod
    def _set_interval(self, message_id: int, microseconds: float) -> int:
        """Returns a MAV_RESULT."""

    @abstractmethod
    def _encode_parameter(self, value: float) -> tuple[float, int]:
        """Returns the value and the type for a PARAM_VALUE."""

    def _exchange(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        period, self._now, self._state, self._volts = now - self._now, now, state, volts
        for message in self._parser.feed(received):
            self._handle(message)
        if self._next_mode and now >= self._next_mode[0]:
            self._enter(self._next_mode[1])
            self._acknowledge(dialect.MAV_CMD_DO_SET_MODE, ACCEPTED)
        if self.armed:
            self._fly(period)
            self._check_timeouts()
        else:
            self.throttle, self.rates, self._controller = 0.0, np.zeros(3), None
        for message_id, interval in self._intervals.items():
            # The nanosecond keeps rounding from delaying a message by a whole step.
            if now + 1e-9 >= (due_at := self._due_at.get(message_id, now)):
                self._due_at[message_id] = max(due_at + interval, now - interval)
                self._outgoing.append(self._telemetry(message_id))
        outgoing, self._outgoing = self._outgoing, []
        return b"".join(map(self._writer.encode, outgoing))

    # Flight.

    def _enter(self, mode: int) -> None:
        self.mode, self._next_mode, self._controller = mode, None, None
        self._in_failsafe = self._has_pilot = False

    def _fly(self, period: float) -> None:
        if self.mode == self.external_mode:
            self._follow_setpoint(period)
        elif self.mode == self.land_mode:
            self._climb(-self.land_speed, period)
        elif self._has_pilot or not self._may_disarm():
            self._hold_height(period)
        if not self._seems_landed():
            self._still_since = self._now

    def _follow(self, setpoint: Setpoint) -> None:
        """Obeys a set point, whose thrust T gives the throttle u in T = (1 − e) u + e u²."""
        thrust, e = setpoint.thrust, self.parameters[self.curve_parameter]
        self.throttle = thrust and 2 * thrust / (1 - e + math.sqrt((1 - e) ** 2 + 4 * e * thrust))
        self.rates = rates_toward(UP, self._state) if setpoint.rates is None else setpoint.rates
        self._controller = None

    def _hold_height(self, period: float, brakes: bool = True) -> None:
        height = self._state[2]
        if self._controller is None:
            self._held_height = max(height, _PILOT_MIN_HEIGHT) if self._has_pilot else height
        climb_rate = _HEIGHT_GAIN * (self._held_height - height)
        self._climb(min(max(climb_rate, -_MAX_CLIMB_RATE), _MAX_CLIMB_RATE), period, brakes)

    def _climb(self, rate: float, period: float, brakes: bool = True) -> None:
        if self._controller is None:
            idling = self._idles_at_rest(0.25) and not self._has_pilot
            self._controller = VelocityController(self.parameters[self.hover_parameter], idling)
        self.throttle, self.rates = self._controller.compute_command(
            rate, brakes, self._state, period
        )

    def _idles_at_rest(self, max_vertical_speed: float) -> bool:
        return self.throttle <= IDLE_THROTTLE and abs(self._state[VELOCITY][2]) < max_vertical_speed

    def _has_been_still_for(self, seconds: float) -> bool:
        return self._now - self._still_since >= seconds

    def _disarm_after_landing(self) -> None:
        self.disarm("failsafe" if self._in_failsafe else "command")

    # Commands.

    def _handle(self, message: Any) -> None:
        match message.get_type():
            case "SET_ATTITUDE_TARGET":
                self._handle_setpoint(message)
            case "COMMAND_LONG":
                if (result := self._handle_command(message)) is not None:
                    self._acknowledge(message.command, result)
            case "PARAM_REQUEST_READ" if message.param_id in self.parameters:
                value, kind = self._encode_parameter(self.parameters[message.param_id])
                index = list(self.parameters).index(message.param_id)
                reply = message.param_id.encode(), value, kind, len(self.parameters), index
                self._outgoing.append(dialect.MAVLink_param_value_message(*reply))

    def _handle_setpoint(self, message: Any) -> None:
        self._setpoint_at = self._now
        if self.mode == self.external_mode:
            rates = message.body_roll_rate, message.body_pitch_rate, message.body_yaw_rate
            by_rates = message.type_mask & dialect.ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE
            self._setpoint = Setpoint(message.thrust, AXIS_SIGNS * rates if by_rates else None)

    def _handle_command(self, command: Any) -> int | None:
        """Returns a MAV_RESULT, or None if the answer comes later."""
        match command.command:
            case dialect.MAV_CMD_SET_MESSAGE_INTERVAL:
                return self._set_interval(int(command.param1), command.param2)
            case dialect.MAV_CMD_REQUEST_MESSAGE if command.param1 == HEARTBEAT:
                self._outgoing.append(self._telemetry(HEARTBEAT))
                return ACCEPTED
            case dialect.MAV_CMD_RUN_PREARM_CHECKS:
                if self.prearm_failure:
                    self._say(self.prearm_prefix + self.prearm_failure)
                return ACCEPTED
            case dialect.MAV_CMD_DO_SET_MODE:
                if self.mode_refusal:
                    return self._refuse(self.mode_refusal)
                change = self._now + self.mode_change_seconds, self._requested_mode(command)
                self._next_mode = self._next_mode or change
                return None
            case dialect.MAV_CMD_COMPONENT_ARM_DISARM if command.param1:
                return self._arm()
            case dialect.MAV_CMD_COMPONENT_ARM_DISARM:
                if self.armed and command.param2 != _FORCE and not self._may_disarm():
                    return self.refused
                self.disarm("command")
                return ACCEPTED
        return int(dialect.MAV_RESULT_UNSUPPORTED)

    def _arm(self) -> int:
        if self.armed:
            return ACCEPTED
        if self.prearm_failure:
            return self._refuse(self.prearm_prefix + self.prearm_failure)
        if self.arming_refusal:
            return self._refuse(self.arming_refusal)
        self.armed = True
        return ACCEPTED

    def _refuse(self, reason: str) -> int:
        self._say(reason)
        return self.refused

    # Telemetry.

    def _acknowledge(self, command: int, result: int) -> None:
        reply = command, result, 0, 0, *mavlink.GROUND_STATION
        self._outgoing.append(dialect.MAVLink_command_ack_message(*reply))

    def _say(self, text: str, severity: int = dialect.MAV_SEVERITY_CRITICAL) -> None:
        self._outgoing.append(dialect.MAVLink_statustext_message(severity, text.encode()[:50]))

    def _passes_prearm_checks(self) -> bool:
        return self.prearm_failure is None

    def _telemetry(self, message_id: int) -> Any:
        if message_id == HEARTBEAT:
            base_mode = dialect.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            base_mode |= self.armed * dialect.MAV_MODE_FLAG_SAFETY_ARMED
            status = dialect.MAV_STATE_ACTIVE if self.armed else dialect.MAV_STATE_STANDBY
            status = dialect.MAV_STATE_CRITICAL if self._in_failsafe else status
            return dialect.MAVLink_heartbeat_message(
                dialect.MAV_TYPE_QUADROTOR, self.autopilot_type, base_mode, self.mode, status, 3
            )
        if message_id == SYS_STATUS:
            health = self._passes_prearm_checks() * dialect.MAV_SYS_STATUS_PREARM_CHECK
            millivolts = round(1000 * self._volts)
            return dialect.MAVLink_sys_status_message(0, 0, health, 0, millivolts, *[0] * 8)
        assert message_id == ATTITUDE
        return dialect.MAVLink_attitude_quaternion_message(
            self._milliseconds,
            *self._state[QUAT_WXYZ] * [1, *AXIS_SIGNS],
            *AXIS_SIGNS * self._state[RATES],
        )

    @property
    def _milliseconds(self) -> int:
        return int(1000 * self._now + 1e-6)
