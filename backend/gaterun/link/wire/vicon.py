"""The codec of Vicon Tracker's UDP object stream, which has millimetres and Rx·Ry·Rz angles."""

import math
import struct
from typing import NamedTuple

import numpy as np

from gaterun.arrays import Array
from gaterun.link.rotations import from_rotation_vector, multiply, rotation_matrix

_HEADER = struct.Struct("<IB")
_ITEM = struct.Struct("<BH24s6d")
_ITEM_DATA_BYTES, _BLOCK_BYTES = 72, 256


class ObjectPose(NamedTuple):
    frame: int
    position: Array
    quat_wxyz: Array


def decode(datagram: bytes, name: str) -> ObjectPose | None:
    """Returns the named object's pose, or None if it is absent or the datagram is malformed."""
    if len(datagram) < _HEADER.size:
        return None
    frame, count = _HEADER.unpack_from(datagram)
    for index in range(min(count, (len(datagram) - _HEADER.size) // _ITEM.size)):
        _, size, label, *pose = _ITEM.unpack_from(datagram, _HEADER.size + index * _ITEM.size)
        matches = size == _ITEM_DATA_BYTES and label.partition(b"\0")[0] == name.encode()
        # An occluded object is sent as zeros.
        if matches and any(pose) and all(abs(value) < 1e9 for value in pose):
            x, y, z = (from_rotation_vector(axis) for axis in np.diag(pose[3:]))
            return ObjectPose(frame, np.array(pose[:3]) / 1000, multiply(multiply(x, y), z))
    return None


def encode(name: str, pose: ObjectPose) -> bytes:
    rotation = rotation_matrix(pose.quat_wxyz)
    angles = (
        math.atan2(-rotation[1, 2], rotation[2, 2]),
        math.atan2(rotation[0, 2], math.hypot(rotation[0, 0], rotation[0, 1])),
        math.atan2(-rotation[0, 1], rotation[0, 0]),
    )
    item = _ITEM.pack(0, _ITEM_DATA_BYTES, name.encode(), *1000 * pose.position, *angles)
    return (_HEADER.pack(pose.frame, 1) + item).ljust(_BLOCK_BYTES, b"\0")
