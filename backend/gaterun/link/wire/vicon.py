"""Vicon Tracker's UDP object stream. It has millimetres, and rotations as Rx·Ry·Rz."""

import math
import struct
from typing import NamedTuple

import numpy as np

from gaterun.arrays import Array
from gaterun.link.rotations import from_rotation_vector, matrix, multiply

_HEADER = struct.Struct("<IB")
_ITEM = struct.Struct("<BH24s6d")
_ITEM_DATA_BYTES, _BLOCK_BYTES = 72, 256


class Sighting(NamedTuple):
    frame: int
    position: Array
    quat_wxyz: Array


def decode(datagram: bytes, name: str) -> Sighting | None:
    """None if it is malformed, or does not show this object."""
    if len(datagram) < _HEADER.size:
        return None
    frame, count = _HEADER.unpack_from(datagram)
    for index in range(min(count, (len(datagram) - _HEADER.size) // _ITEM.size)):
        _, size, label, *pose = _ITEM.unpack_from(datagram, _HEADER.size + index * _ITEM.size)
        ours = size == _ITEM_DATA_BYTES and label.partition(b"\0")[0] == name.encode()
        # An object that is hidden comes as zeros.
        if ours and any(pose) and all(abs(value) < 1e9 for value in pose):
            x, y, z = (from_rotation_vector(axis) for axis in np.diag(pose[3:]))
            return Sighting(frame, np.array(pose[:3]) / 1000, multiply(multiply(x, y), z))
    return None


def encode(name: str, sighting: Sighting) -> bytes:
    turn = matrix(sighting.quat_wxyz)
    angles = (
        math.atan2(-turn[1, 2], turn[2, 2]),
        math.atan2(turn[0, 2], math.hypot(turn[0, 0], turn[0, 1])),
        math.atan2(-turn[0, 1], turn[0, 0]),
    )
    item = _ITEM.pack(0, _ITEM_DATA_BYTES, name.encode(), *1000 * sighting.position, *angles)
    return (_HEADER.pack(sighting.frame, 1) + item).ljust(_BLOCK_BYTES, b"\0")
