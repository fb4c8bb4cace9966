"""MAVLink 2, through pymavlink's codec alone: its connections can execute the file they are given.

Our world is north, west, up and our body forward, left, up. MAVLink's have y and z the other way.
"""

from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as dialect

from gaterun.arrays import Array
from gaterun.link.rotations import matrix
from gaterun.link.wire.framing import Framer

__all__ = ["FLIP", "GROUND_STATION", "Parser", "Writer", "attitude_target", "body_state", "dialect"]

GROUND_STATION = (255, 190)
FLIP = np.array([1.0, -1.0, -1.0])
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


class Parser(Framer[Any]):
    """pymavlink's own parser drops the good frames that lie within a bad one's length."""

    HEADER_BYTES = 3

    def __init__(self) -> None:
        super().__init__()
        self._codec = dialect.MAVLink(None)

    def _length(self, header: bytes) -> int | None:
        start, length, signed = header
        if start != _START or signed > 1:
            return None
        return length + _OVERHEAD + signed * _SIGNATURE_BYTES

    def _decode(self, frame: bytes) -> Any:
        if int.from_bytes(frame[7:10], "little") not in dialect.mavlink_map:
            self.bad_frames -= 1  # Of another dialect, so its checksum cannot be checked.
            return None
        try:
            return self._codec.decode(bytearray(frame))
        except (dialect.MAVError, UnicodeDecodeError):
            return None


def attitude_target(seconds: float, system: int, rates: Array, thrust: float) -> Any:
    """Body rates, and thrust from 0 to 1. pymavlink would encode anything."""
    if not (np.isfinite(rates).all() and 0 <= thrust <= 1):
        raise ValueError("rates must be finite, and thrust between 0 and 1")
    ignore_attitude = dialect.ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE
    return dialect.MAVLink_set_attitude_target_message(
        round(1000 * seconds) % 2**32,
        system,
        1,
        ignore_attitude,
        [1, 0, 0, 0],
        *FLIP * rates,
        thrust,
    )


def body_state(odometry: Any) -> Array | None:
    """None if its frames are not ones that we know, or its numbers are not sound."""
    quat = np.array(odometry.q) * [1, *FLIP]
    position = FLIP * [odometry.x, odometry.y, odometry.z]
    velocity = FLIP * [odometry.vx, odometry.vy, odometry.vz]
    rates = FLIP * [odometry.rollspeed, odometry.pitchspeed, odometry.yawspeed]
    sound = np.isfinite([*position, *quat, *velocity, *rates]).all() and abs(quat @ quat - 1) < 0.1
    known = odometry.child_frame_id in _BODY_FRAMES + _WORLD_FRAMES
    if not (sound and known and odometry.frame_id in _WORLD_FRAMES):
        return None
    quat /= np.linalg.norm(quat)
    if odometry.child_frame_id in _BODY_FRAMES:
        velocity = matrix(quat) @ velocity
    return np.concatenate([position, quat, velocity, rates])
