"""The MAVLink 2 codec.

Only pymavlink's codec is used, because its connection classes can execute the file they are given.

gaterun's world frame is north-west-up and its body frame forward-left-up. MAVLink's are
north-east-down and forward-right-down, so y and z change sign.
"""

from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as dialect

from gaterun.arrays import Array
from gaterun.link.rotations import rotation_matrix
from gaterun.link.wire.framing import FrameParser

__all__ = [
    "AXIS_SIGNS",
    "GROUND_STATION",
    "Parser",
    "Writer",
    "attitude_target",
    "body_state",
    "dialect",
]

GROUND_STATION = (255, 190)
AXIS_SIGNS = np.array([1.0, -1.0, -1.0])
_START, _OVERHEAD, _SIGNATURE_BYTES = 0xFD, 12, 13
_BODY_FRAMES = (dialect.MAV_FRAME_BODY_FRD, dialect.MAV_FRAME_BODY_NED)
_WORLD_FRAMES = (dialect.MAV_FRAME_LOCAL_NED, dialect.MAV_FRAME_LOCAL_FRD)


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
    """Returns a setpoint of body rates and of thrust from 0 to 1. pymavlink checks neither."""
    if not (np.isfinite(rates).all() and 0 <= thrust <= 1):
        raise ValueError("rates must be finite, and thrust between 0 and 1")
    ignore_attitude = dialect.ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE
    return dialect.MAVLink_set_attitude_target_message(
        round(1000 * seconds) % 2**32,
        system,
        1,
        ignore_attitude,
        [1, 0, 0, 0],
        *AXIS_SIGNS * rates,
        thrust,
    )


def body_state(odometry: Any) -> Array | None:
    """Returns the state in an ODOMETRY message, or None if it is invalid or in unknown frames."""
    quat = np.array(odometry.q) * [1, *AXIS_SIGNS]
    position = AXIS_SIGNS * [odometry.x, odometry.y, odometry.z]
    velocity = AXIS_SIGNS * [odometry.vx, odometry.vy, odometry.vz]
    rates = AXIS_SIGNS * [odometry.rollspeed, odometry.pitchspeed, odometry.yawspeed]
    valid = np.isfinite([*position, *quat, *velocity, *rates]).all() and abs(quat @ quat - 1) < 0.1
    known_frame = odometry.child_frame_id in _BODY_FRAMES + _WORLD_FRAMES
    if not (valid and known_frame and odometry.frame_id in _WORLD_FRAMES):
        return None
    quat /= np.linalg.norm(quat)
    if odometry.child_frame_id in _BODY_FRAMES:
        velocity = rotation_matrix(quat) @ velocity
    return np.concatenate([position, quat, velocity, rates])
