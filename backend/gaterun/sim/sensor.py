"""The noise on the state that a controller sees."""

from collections.abc import Iterator

import numpy as np

from gaterun.arrays import Array, unit
from gaterun.vehicle.state import BODY_SIZE, POSITION, QUAT_WXYZ, RATES, VELOCITY

# Standard deviations on each axis: position (m), attitude (rad), velocity (m/s), rates (rad/s).
_SIGMAS = np.repeat([0.001, np.radians(0.1), 0.02, 0.02], 3)
_BATCH = 256


class Sensor:
    def __init__(self, random: np.random.Generator, factor: float) -> None:
        self._errors = _errors(random, factor)

    def read(self, body: Array) -> Array:
        turn, shift = next(self._errors)
        seen: Array = turn.dot(body) + shift
        return seen


def _errors(random: np.random.Generator, factor: float) -> Iterator[tuple[Array, Array]]:
    """For each reading, a matrix that turns the attitude, and what is added to the rest."""
    while True:
        noise = factor * _SIGMAS * random.standard_normal((_BATCH, len(_SIGMAS)))
        shifts = np.zeros((_BATCH, BODY_SIZE))
        shifts[:, POSITION], shifts[:, VELOCITY.start : RATES.stop] = noise[:, :3], noise[:, 6:]
        w, x, y, z = unit(np.column_stack([np.ones(_BATCH), noise[:, 3:6] / 2])).T
        product = np.array([[w, -x, -y, -z], [x, w, z, -y], [y, -z, w, x], [z, y, -x, w]])
        turns = np.tile(np.eye(BODY_SIZE), (_BATCH, 1, 1))
        turns[:, QUAT_WXYZ, QUAT_WXYZ] = product.transpose(2, 0, 1)
        yield from zip(turns, shifts, strict=True)
