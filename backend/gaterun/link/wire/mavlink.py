"""The MAVLink 2 codec.

Only pymavlink's codec is used, because its connection classes can execute the file they are given.

gaterun's world frame is north-west-up and its body frame forward-left-up. MAVLink's are
north-east-down and forward-right-down, so y and z change sign.
"""

import math
import struct
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as dialect

from gaterun.arrays import Array
from gaterun.link.rotations import rotate_in_body, rotation_matrix
from gaterun.link.wire.framing import FrameParser
from gaterun.vehicle.state import QUAT_WXYZ, RATES, VELOCITY

__all__ = [
    "AXIS_SIGNS",
    "GROUND_STATION",
    "Parser",
    "Writer",
    "attitude",
    "attitude_target",
    "body_state",
    "dialect",
    "joined_state",
    "level_target",
    "parameter_value",
]

GROUND_STATION = (255, 190)
AXIS_SIGNS = np.array([1.0, -1.0, -1.0])
_START, _OVERHEAD, _SIGNATURE_BYTES = 0xFD, 12, 13
_BODY_FRAMES = (dialect.MAV_FRAME_BODY_FRD, dialect.MAV_FRAME_BODY_NED)
_WORLD_FRAMES = (dialect.MAV_FRAME_LOCAL_NED, dialect.MAV_FRAME_LOCAL_FRD)
_PAYLOAD_START = 10
_IGNORE_RATES = (
    dialect.ATTITUDE_TARGET_TYPEMASK_BODY_ROLL_RATE_IGNORE
    | dialect.ATTITUDE_TARGET_TYPEMASK_BODY_PITCH_RATE_IGNORE
    | dialect.ATTITUDE_TARGET_TYPEMASK_BODY_YAW_RATE_IGNORE
)


class Writer:
    def __init__(self, system: int, component: int) -> None:
        self._codec = dialect.MAVLink(None, system, component)

    def encode(self, message: Any) -> bytes:
        frame = bytes(message.pack(self._codec))
        self._codec.seq = (self._codec.seq + 1) % 256
        return frame


class Parser(FrameParser[Any]):
    """Replaces pymavlink's parser, which drops the valid frames within a corrupt one's length."""

    HEADER_BYTES = 3

    def __init__(self) -> None:
        super().__init__()
        self._codec = dialect.MAVLink(None)

    def _frame_length(self, header: bytes) -> int | None:
        start, length, signed = header
        if start != _START or signed > 1:
            return None
        return length + _OVERHEAD + signed * _SIGNATURE_BYTES

    def _decode(self, frame: bytes) -> Any:
        if int.from_bytes(frame[7:10], "little") not in dialect.mavlink_map:
            # The checksum of another dialect's message cannot be checked, so it is not counted.
            self.bad_frames -= 1
            return None
        try:
            return self._codec.decode(bytearray(frame))
        except (dialect.MAVError, UnicodeDecodeError):
            return None


def attitude_target(seconds: float, system: int, rates: Array, thrust: float) -> Any:
    """Returns a set point of body rates and of thrust from 0 to 1."""
    ignore_attitude = dialect.ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE
    return _target(seconds, system, ignore_attitude, [1, 0, 0, 0], AXIS_SIGNS * rates, thrust)


def level_target(seconds: float, system: int, heading: float, thrust: float) -> Any:
    """Returns a set point of a level attitude at this heading, and of thrust from 0 to 1."""
    quat = [math.cos(heading / 2), 0, 0, -math.sin(heading / 2)]
    return _target(seconds, system, _IGNORE_RATES, quat, np.zeros(3), thrust)


def body_state(odometry: Any) -> Array | None:
    """Returns the state in an ODOMETRY message, or None if it is invalid or in unknown frames."""
    quat = _unit_quaternion(odometry.q)
    known_frame = odometry.child_frame_id in _BODY_FRAMES + _WORLD_FRAMES
    if quat is None or not (known_frame and odometry.frame_id in _WORLD_FRAMES):
        return None
    state = _state(odometry, quat, odometry)
    if state is not None and odometry.child_frame_id in _BODY_FRAMES:
        state[VELOCITY] = rotation_matrix(quat) @ state[VELOCITY]
    return state


def attitude(message: Any) -> Array | None:
    """Returns the quaternion in an ATTITUDE_QUATERNION message, or None if it is invalid."""
    return _unit_quaternion([message.q1, message.q2, message.q3, message.q4])


def joined_state(position: Any, rotation: Any) -> Array | None:
    """Returns the state in a LOCAL_POSITION_NED and an ATTITUDE_QUATERNION, or None if invalid.

    The attitude is extrapolated by the body rates to the time of the position.
    """
    quat = attitude(rotation)
    if quat is None or (state := _state(position, quat, rotation)) is None:
        return None
    seconds = (position.time_boot_ms - rotation.time_boot_ms) / 1000
    state[QUAT_WXYZ] = rotate_in_body(quat, seconds * state[RATES])
    return state


def parameter_value(message: Any, bytewise: bool) -> float:
    """Returns the value in a PARAM_VALUE message that the parser has read.

    ArduPilot converts an integer to a float, whereas PX4 copies its bytes into one.
    """
    if bytewise and message.param_type == dialect.MAV_PARAM_TYPE_INT32:
        return float(struct.unpack_from("<i", message.get_msgbuf(), _PAYLOAD_START)[0])
    return float(message.param_value)


def _target(
    seconds: float, system: int, mask: int, quat: list[float], rates: Array, thrust: float
) -> Any:
    """pymavlink would encode any values."""
    if not (np.isfinite(rates).all() and 0 <= thrust <= 1):
        raise ValueError("rates must be finite, and thrust between 0 and 1")
    milliseconds = round(1000 * seconds) % 2**32
    return dialect.MAVLink_set_attitude_target_message(
        milliseconds, system, 1, mask, quat, *rates, thrust
    )


def _unit_quaternion(values: list[float]) -> Array | None:
    norm = math.hypot(*values)
    return np.array(values) * [1, *AXIS_SIGNS] / norm if abs(norm - 1) < 0.05 else None


def _state(linear: Any, quat: Array, angular: Any) -> Array | None:
    position = AXIS_SIGNS * [linear.x, linear.y, linear.z]
    velocity = AXIS_SIGNS * [linear.vx, linear.vy, linear.vz]
    rates = AXIS_SIGNS * [angular.rollspeed, angular.pitchspeed, angular.yawspeed]
    state = np.concatenate([position, quat, velocity, rates])
    return state if np.isfinite(state).all() else None
