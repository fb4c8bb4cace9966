"""Operations on single quaternions (w, x, y, z). SciPy's Rotation is too slow for every pose."""

import math

import numpy as np

from gaterun.arrays import Array


def multiply(a: Array, b: Array) -> Array:
    (w, x, y, z), (s, i, j, k) = a.tolist(), b.tolist()
    return np.array(
        [
            w * s - x * i - y * j - z * k,
            w * i + x * s + y * k - z * j,
            w * j - x * k + y * s + z * i,
            w * k + x * j - y * i + z * s,
        ]
    )


def from_rotation_vector(vector: Array) -> Array:
    """Returns Exp(vector), a unit quaternion."""
    x, y, z = vector.tolist()
    angle = math.hypot(x, y, z)
    scale = math.sin(angle / 2) / angle if angle else 0.5
    return np.array([math.cos(angle / 2), scale * x, scale * y, scale * z])


def rotate_in_body(quat: Array, rotation_vector: Array) -> Array:
    """Returns quat ⊗ Exp(rotation_vector), normalised. The vector is in the body frame."""
    product = multiply(quat, from_rotation_vector(rotation_vector))
    return product / math.hypot(*product.tolist())


def rotation_between(start: Array, end: Array) -> Array:
    """Returns Log(start⁻¹ ⊗ end), the shortest rotation vector in the frame of `start`."""
    w, x, y, z = multiply(start * (1, -1, -1, -1), end).tolist()
    sine = math.hypot(x, y, z)
    scale = math.copysign(2 * math.atan2(sine, abs(w)) / sine if sine else 2, w)
    return np.array([scale * x, scale * y, scale * z])


def rotation_matrix(quat: Array) -> Array:
    """Returns R_world_body, whose columns are the body's forward, left and up axes."""
    w, x, y, z = quat.tolist()
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
            [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
            [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
        ]
    )


def tilt(quat: Array) -> float:
    """Returns the angle between the body's z axis and the world's, in radians."""
    w, x, y, z = quat.tolist()
    return 2 * math.atan2(math.hypot(x, y), math.hypot(w, z))


def heading(quat: Array) -> float:
    """Returns the angle of the rotation about the world's z axis, in radians."""
    return 2 * math.atan2(quat.item(3), quat.item(0))
