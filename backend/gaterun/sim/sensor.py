"""The noise on the state that a controller sees."""

import math

import numpy as np

from gaterun.arrays import Array
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, VELOCITY

# Standard deviations on each axis: position (m), attitude (rad), velocity (m/s), rates (rad/s).
_SIGMAS = np.repeat([0.001, np.radians(0.1), 0.02, 0.02], 3)


def noisy(body: Array, random: np.random.Generator, factor: float = 1) -> Array:
    noise = factor * _SIGMAS * random.standard_normal(len(_SIGMAS))
    seen = body.copy()
    seen[POSITION] += noise[:3]
    seen[VELOCITY.start : RATES.stop] += noise[6:]
    (w, x, y, z), (a, b, c) = body[QUAT_WXYZ].tolist(), (noise[3:6] / 2).tolist()
    turned = (
        w - x * a - y * b - z * c,
        x + w * a - z * b + y * c,
        y + z * a + w * b - x * c,
        z - y * a + x * b + w * c,
    )
    size = math.hypot(*turned)
    seen[QUAT_WXYZ] = [part / size for part in turned]
    return seen
