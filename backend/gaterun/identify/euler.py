"""Euler angles in a log: roll, pitch and yaw, with R_world_body = Rz(yaw) Ry(pitch) Rx(roll)."""

import math

import numpy as np
from scipy.ndimage import find_objects, label
from scipy.spatial.transform import Rotation

from gaterun.arrays import Array

_MAX_ANGLE_RATE = 25.0
"""No drone is taken to turn a full circle faster than this, in rad/s."""
_FULL_TURN_TOLERANCE = 0.15


def quaternions_from_euler(angles: Array) -> Array:
    """Returns (N, 4) quaternions for (N, 3) angles in radians, with NaN where an angle is NaN.

    Each row is converted on its own, so it does not matter where the angles wrap around.
    """
    quats = np.full((len(angles), 4), np.nan)
    if (known := np.isfinite(angles).all(axis=1)).any():
        quats[known] = Rotation.from_euler("xyz", angles[known]).as_quat(scalar_first=True)
    return quats


def interpolated_wraps(time: Array, angles: Array) -> Array:
    """Returns a mask of the rows in which an angle was interpolated across its wrap-around.

    A log that was resampled without unwrapping goes from 359° to 1° by way of 180°. That shows as
    a full turn within a few rows, whereas a true wrap-around takes a single step.
    """
    mask = np.zeros(len(time), bool)
    max_steps = _MAX_ANGLE_RATE * abs(np.diff(time))
    for angle in angles.T:
        sweeps, _ = label(abs(np.diff(angle)) > max_steps)
        for (steps,) in find_objects(sweeps) if sweeps.any() else []:
            turns = abs(angle[steps.stop] - angle[steps.start]) / math.tau
            if steps.stop - steps.start > 1 and abs(turns - 1) < _FULL_TURN_TOLERANCE:
                mask[steps.start : steps.stop + 1] = True
    return mask
