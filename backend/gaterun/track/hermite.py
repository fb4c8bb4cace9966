"""Cubic Hermite splines, held as arrays of knots so that many are evaluated at once.

A spline is an array (..., pieces, 4, 3): for each piece its start, start tangent, end and end
tangent. Its parameter runs from 0 to the number of pieces.
"""

from functools import lru_cache

import numpy as np

from gaterun.arrays import Array

_POWERS_FROM_KNOTS = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [-3, -2, 3, -1], [2, 1, -2, 1]], float)


def piece(start: Array, start_tangent: Array, end: Array, end_tangent: Array) -> Array:
    """(..., 1, 4, 3) from four vectors or batches of vectors."""
    knots = (start, start_tangent, end, end_tangent)
    pieces = np.empty((*max((knot.shape for knot in knots), key=len)[:-1], 1, 4, 3))
    for index, knot in enumerate(knots):
        pieces[..., 0, index, :] = knot
    return pieces


@lru_cache(maxsize=256)
def _blends(steps: int) -> Array:
    blends: Array = np.vander(np.arange(steps) / steps, 4, increasing=True) @ _POWERS_FROM_KNOTS
    return blends


def polyline(splines: Array, steps_per_piece: int) -> Array:
    """(..., pieces * steps_per_piece + 1, 3) points, evenly spaced in the parameter."""
    points = _blends(steps_per_piece) @ splines
    joined = points.reshape(*splines.shape[:-3], -1, 3)
    return np.concatenate([joined, splines[..., -1, 2:3, :]], axis=-2)


@lru_cache(maxsize=4)
def _derivative_blends(count: int) -> Array:
    u, zero = np.linspace(0, 1, count), np.zeros(count)
    powers = np.hstack([[zero, zero + 1, 2 * u, 3 * u**2], [zero, zero, zero + 2, 6 * u]])
    return _POWERS_FROM_KNOTS.T @ powers


def speeds_and_curvatures(pieces: Array, count: int) -> tuple[Array, Array]:
    """Each (..., count), at evenly spaced parameters from end to end of (..., 4, 3) pieces."""
    both = np.moveaxis(pieces, -1, 0) @ _derivative_blends(count)
    velocity, acceleration = both[..., :count], both[..., count:]
    squared = np.maximum((velocity**2).sum(axis=0), 1e-12)
    across = (acceleration**2).sum(axis=0) - (velocity * acceleration).sum(axis=0) ** 2 / squared
    return np.sqrt(squared), np.sqrt(np.maximum(across, 0)) / squared


def derivatives(spline: Array, parameter: Array) -> tuple[Array, Array, Array]:
    """Position and its first two derivatives on one spline, each (len(parameter), 3)."""
    index = np.minimum(parameter.astype(int), len(spline) - 1)
    u = (parameter - index)[:, None]
    a, b, c, d = (_POWERS_FROM_KNOTS @ spline)[index].transpose(1, 0, 2)
    return a + u * (b + u * (c + u * d)), b + u * (2 * c + 3 * u * d), 2 * c + 6 * u * d


def trajectory(times: Array, positions: Array, velocities: Array, at: Array) -> tuple[Array, Array]:
    """Positions and velocities `at` other times. SciPy's would add a third to our start-up."""
    durations = np.diff(times)[:, None]
    ends = positions[:-1], durations * velocities[:-1], positions[1:], durations * velocities[1:]
    parameter = np.interp(at, times, np.arange(len(times)))
    points, slopes, _ = derivatives(piece(*ends)[:, 0], parameter)
    return points, slopes / durations[np.minimum(parameter.astype(int), len(durations) - 1)]
