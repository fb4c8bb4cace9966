"""Imitations of PX4 and ArduPilot, limited to the MAVLink messages that fly by body rates."""

import math
from abc import abstractmethod
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from gaterun.arrays import Array
from gaterun.bench_drone.firmware import WiredFirmware
from gaterun.bench_drone.wires import UdpWire, Wire
from gaterun.link.radios.autopilot import (
    ARDUPILOT_GUIDED_NOGPS,
    FORCE_DISARM,
    PX4_OFFBOARD,
    THRUST_AS_THRUST,
)
from gaterun.link.rotations import rotation_matrix
from gaterun.link.wire import mavlink
from gaterun.link.wire.mavlink import AXIS_SIGNS, dialect
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, VELOCITY

_STREAM_SECONDS = 1.0
_FLYING_THROTTLE = 0.1
_HEARTBEAT, _STATUS = dialect.MAVLINK_MSG_ID_HEARTBEAT, dialect.MAVLINK_MSG_ID_SYS_STATUS
_ODOMETRY = dialect.MAVLINK_MSG_ID_ODOMETRY
_RATES_ONLY = dialect.ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE


class Autopilot(WiredFirmware):
    autopilot_type: ClassVar[int]
    control_mode: ClassVar[int]
    """The flight mode in which it follows setpoints."""
    mode_shift: ClassVar[int]
    """The bit at which the flight mode begins in a heartbeat's custom mode."""

    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self.mode = 0
        self._parser, self._writer = mavlink.Parser(), mavlink.Writer(1, 1)
        self._intervals = {_HEARTBEAT: 1.0, _STATUS: 1.0, _ODOMETRY: 1 / 30}
        self._due_at = dict.fromkeys(self._intervals, 0.0)
        self._streaming_since = self._setpoint_at = -math.inf

    @classmethod
    def open(cls, folder: Path) -> Self:
        return cls(UdpWire())

    @abstractmethod
    def _accepts_mode_change(self, now: float) -> bool: ...

    def _exchange(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        outgoing = []
        for message in self._parser.feed(received):
            outgoing += self._handle(message, now)
        if self.mode == self.control_mode and now - self._setpoint_at > _STREAM_SECONDS:
            self.trigger_failsafe()
        for message_id, interval in self._intervals.items():
            if now >= self._due_at[message_id]:
                self._due_at[message_id] = max(self._due_at[message_id] + interval, now - interval)
                outgoing.append(self._telemetry(message_id, now, state, volts))
        return b"".join(map(self._writer.encode, outgoing))

    def _handle(self, message: Any, now: float) -> list[Any]:
        """Returns the replies."""
        match message.get_type():
            case "SET_ATTITUDE_TARGET" if message.type_mask == _RATES_ONLY:
                if now - self._setpoint_at > _STREAM_SECONDS / 2:
                    self._streaming_since = now
                self._setpoint_at = now
                if self.mode == self.control_mode:
                    rates = message.body_roll_rate, message.body_pitch_rate, message.body_yaw_rate
                    self.throttle, self.rates = message.thrust, AXIS_SIGNS * rates
            case "COMMAND_LONG":
                self._handle_command(message.command, message.param1, message.param2, now)
        return []

    def _handle_command(self, command: int, param1: float, param2: float, now: float) -> None:
        if command == dialect.MAV_CMD_SET_MESSAGE_INTERVAL and param1 in self._intervals:
            self._intervals[int(param1)] = param2 / 1e6
        elif command == dialect.MAV_CMD_DO_SET_MODE and self._accepts_mode_change(now):
            self.mode = int(param2)
        elif command == dialect.MAV_CMD_COMPONENT_ARM_DISARM:
            if param1:
                self.armed = True
            elif param2 == FORCE_DISARM or self.throttle < _FLYING_THROTTLE:
                self.disarm("command")

    def _telemetry(self, message_id: int, now: float, state: Array, volts: float) -> Any:
        if message_id == _HEARTBEAT:
            vehicle = dialect.MAV_TYPE_QUADROTOR, self.autopilot_type
            base_mode = dialect.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            base_mode |= self.armed * dialect.MAV_MODE_FLAG_SAFETY_ARMED
            return dialect.MAVLink_heartbeat_message(
                *vehicle, base_mode, self.mode << self.mode_shift, dialect.MAV_STATE_ACTIVE, 3
            )
        if message_id == _STATUS:
            return dialect.MAVLink_sys_status_message(0, 0, 0, 0, round(1000 * volts), *[0] * 8)
        quat, unknown_covariance = state[QUAT_WXYZ], np.full(21, np.nan)
        body_velocity = state[VELOCITY] @ rotation_matrix(quat)
        return dialect.MAVLink_odometry_message(
            round(1e6 * now),
            dialect.MAV_FRAME_LOCAL_NED,
            dialect.MAV_FRAME_BODY_FRD,
            *AXIS_SIGNS * state[POSITION],
            quat * [1, *AXIS_SIGNS],
            *AXIS_SIGNS * body_velocity,
            *AXIS_SIGNS * state[RATES],
            unknown_covariance,
            unknown_covariance,
        )


class Px4(Autopilot):
    autopilot_type = dialect.MAV_AUTOPILOT_PX4
    control_mode, mode_shift = PX4_OFFBOARD, 16

    def _accepts_mode_change(self, now: float) -> bool:
        """PX4 enters Offboard mode only after a second of setpoints."""
        return now - self._setpoint_at < _STREAM_SECONDS < now - self._streaming_since


class ArduPilot(Autopilot):
    autopilot_type = dialect.MAV_AUTOPILOT_ARDUPILOTMEGA
    control_mode, mode_shift = ARDUPILOT_GUIDED_NOGPS, 0

    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self.guided_options = THRUST_AS_THRUST

    def _accepts_mode_change(self, now: float) -> bool:
        return True

    def _handle(self, message: Any, now: float) -> list[Any]:
        if message.get_type() == "PARAM_REQUEST_READ" and message.param_id == "GUID_OPTIONS":
            parameter = b"GUID_OPTIONS", self.guided_options, dialect.MAV_PARAM_TYPE_INT32
            return [dialect.MAVLink_param_value_message(*parameter, 1, 0)]
        return super()._handle(message, now)
