"""What PX4 and ArduPilot do with the messages that fly them by body rates."""

import math
from typing import Any

import numpy as np

from gaterun.arrays import Array
from gaterun.bench_drone.firmware import Firmware
from gaterun.link.radios.autopilot import (
    ARDUPILOT_GUIDED_NOGPS,
    FORCE,
    PX4_OFFBOARD,
    THRUST_AS_THRUST,
)
from gaterun.link.rotations import matrix
from gaterun.link.wire import mavlink
from gaterun.link.wire.mavlink import FLIP, dialect
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, VELOCITY

_STREAM_SECONDS = 1.0
_FLYING_THROTTLE = 0.1
_HEARTBEAT, _STATUS = dialect.MAVLINK_MSG_ID_HEARTBEAT, dialect.MAVLINK_MSG_ID_SYS_STATUS
_ODOMETRY = dialect.MAVLINK_MSG_ID_ODOMETRY


class Autopilot(Firmware):
    def __init__(self, px4: bool) -> None:
        super().__init__()
        self._px4, self.mode = px4, 0
        self._offboard = PX4_OFFBOARD if px4 else ARDUPILOT_GUIDED_NOGPS
        self.guided_options = THRUST_AS_THRUST
        self._parser, self._writer = mavlink.Parser(), mavlink.Writer(1, 1)
        self._intervals = {_HEARTBEAT: 1.0, _STATUS: 1.0, _ODOMETRY: 1 / 30}
        self._due = dict.fromkeys(self._intervals, 0.0)
        self._streamed_since = self._set_point_at = -math.inf

    def exchange(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        answers = [answer for it in self._parser.feed(received) for answer in self._obey(it, now)]
        if self.mode == self._offboard and now - self._set_point_at > _STREAM_SECONDS:
            self._disarm("failsafe")
        for kind, interval in self._intervals.items():
            if now >= self._due[kind]:
                self._due[kind] = max(self._due[kind] + interval, now - interval)
                answers.append(self._report(kind, now, state, volts))
        return b"".join(map(self._writer.encode, answers))

    def _obey(self, message: Any, now: float) -> list[Any]:
        match message.get_type():
            case "SET_ATTITUDE_TARGET" if message.type_mask == 128:
                if now - self._set_point_at > _STREAM_SECONDS / 2:
                    self._streamed_since = now
                self._set_point_at = now
                if self.mode == self._offboard:
                    rates = message.body_roll_rate, message.body_pitch_rate, message.body_yaw_rate
                    self.throttle, self.rates = message.thrust, FLIP * rates
            case "PARAM_REQUEST_READ" if message.param_id == "GUID_OPTIONS" and not self._px4:
                value = b"GUID_OPTIONS", self.guided_options, dialect.MAV_PARAM_TYPE_INT32
                return [dialect.MAVLink_param_value_message(*value, 1, 0)]
            case "COMMAND_LONG":
                self._command(message.command, message.param1, message.param2, now)
        return []

    def _command(self, command: int, first: float, second: float, now: float) -> None:
        streaming = now - self._set_point_at < _STREAM_SECONDS < now - self._streamed_since
        if command == dialect.MAV_CMD_SET_MESSAGE_INTERVAL and first in self._intervals:
            self._intervals[int(first)] = second / 1e6
        elif command == dialect.MAV_CMD_DO_SET_MODE and (streaming or not self._px4):
            self.mode = int(second)
        elif command == dialect.MAV_CMD_COMPONENT_ARM_DISARM:
            if first:
                self.armed = True
            elif second == FORCE or self.throttle < _FLYING_THROTTLE:
                self._disarm("command")

    def _report(self, kind: int, now: float, state: Array, volts: float) -> Any:
        if kind == _HEARTBEAT:
            make = dialect.MAV_AUTOPILOT_PX4 if self._px4 else dialect.MAV_AUTOPILOT_ARDUPILOTMEGA
            modes = 1 | self.armed * dialect.MAV_MODE_FLAG_SAFETY_ARMED, self.mode << 16 * self._px4
            return dialect.MAVLink_heartbeat_message(dialect.MAV_TYPE_QUADROTOR, make, *modes, 4, 3)
        if kind == _STATUS:
            return dialect.MAVLink_sys_status_message(0, 0, 0, 0, round(1000 * volts), *[0] * 8)
        quat, unknown = state[QUAT_WXYZ], np.full(21, np.nan)
        in_body = state[VELOCITY] @ matrix(quat)
        frames = dialect.MAV_FRAME_LOCAL_NED, dialect.MAV_FRAME_BODY_FRD
        motion = *FLIP * state[POSITION], quat * [1, *FLIP], *FLIP * in_body, *FLIP * state[RATES]
        return dialect.MAVLink_odometry_message(
            round(1e6 * now), *frames, *motion, unknown, unknown
        )
