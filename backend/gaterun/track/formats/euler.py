"""Conversions between rotation matrices and intrinsic z-y-x Euler angles in degrees."""

import warnings

from scipy.spatial.transform import Rotation

from gaterun.arrays import Array


def rotation_matrix(yaw: float, pitch: float = 0.0, roll: float = 0.0) -> Array:
    """Returns the rotation matrix Rz(yaw) Ry(pitch) Rx(roll)."""
    return Rotation.from_euler("ZYX", [yaw, pitch, roll], degrees=True).as_matrix()


def yaw_pitch_roll(world_from_gate: Array) -> list[float]:
    """Returns the angles in (-180, 180], rounded to 0.001°."""
    with warnings.catch_warnings(action="ignore"):  # A dive gate is in gimbal lock, harmlessly.
        angles = Rotation.from_matrix(world_from_gate).as_euler("ZYX", degrees=True).round(3)
    return [180.0 if angle == -180 else angle + 0.0 for angle in angles.tolist()]
