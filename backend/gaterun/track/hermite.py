"""Cubic Hermite splines, held in arrays so that many are evaluated at once.

A piece with the end points p0 and p1 and the tangents m0 and m1 is, for u from 0 to 1,

    p(u) = (2u³ - 3u² + 1) p0 + (u³ - 2u² + u) m0 + (3u² - 2u³) p1 + (u³ - u²) m1.

A spline is an array (..., pieces, 4, 3) with the rows p0, m0, p1 and m1 for each piece. Its
parameter runs from 0 to the number of pieces.
"""

from functools import lru_cache

import numpy as np

from gaterun.arrays import Array, norm

# This maps (p0, m0, p1, m1) to the coefficients of 1, u, u² and u³.
_HERMITE_MATRIX = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [-3, -2, 3, -1], [2, 1, -2, 1]], float)


def piece(start: Array, start_tangent: Array, end: Array, end_tangent: Array) -> Array:
    """Returns splines of one piece, (..., 1, 4, 3), from four vectors or batches of vectors."""
    knots = (start, start_tangent, end, end_tangent)
    pieces = np.empty((*max((knot.shape for knot in knots), key=len)[:-1], 1, 4, 3))
    for index, knot in enumerate(knots):
        pieces[..., 0, index, :] = knot
    return pieces


@lru_cache(maxsize=256)
def _basis(steps: int) -> Array:
    basis: Array = np.vander(np.arange(steps) / steps, 4, increasing=True) @ _HERMITE_MATRIX
    return basis


def polyline(splines: Array, steps_per_piece: int) -> Array:
    """Returns (..., pieces * steps_per_piece + 1, 3) points, evenly spaced in the parameter."""
    points = _basis(steps_per_piece) @ splines
    joined = points.reshape(*splines.shape[:-3], -1, 3)
    return np.concatenate([joined, splines[..., -1, 2:3, :]], axis=-2)


@lru_cache(maxsize=4)
def _derivative_basis(count: int) -> Array:
    u, zero = np.linspace(0, 1, count), np.zeros(count)
    powers = np.hstack([[zero, zero + 1, 2 * u, 3 * u**2], [zero, zero, zero + 2, 6 * u]])
    return _HERMITE_MATRIX.T @ powers


def speeds_and_curvatures(pieces: Array, count: int) -> tuple[Array, Array]:
    """Returns |p'| and the curvature |p' × p''| / |p'|³ of (..., 4, 3) pieces.

    Each is (..., count), at evenly spaced parameters that include both ends.
    """
    first_and_second = np.moveaxis(pieces, -1, 0) @ _derivative_basis(count)
    velocity, acceleration = first_and_second[..., :count], first_and_second[..., count:]
    speed_squared = np.maximum((velocity**2).sum(axis=0), 1e-12)
    normal_squared = (acceleration**2).sum(axis=0) - (velocity * acceleration).sum(
        axis=0
    ) ** 2 / speed_squared
    return np.sqrt(speed_squared), np.sqrt(np.maximum(normal_squared, 0)) / speed_squared


def derivatives(spline: Array, parameter: Array) -> tuple[Array, Array, Array]:
    """Returns p, p' and p'' on one spline, each with the shape (len(parameter), 3)."""
    index = np.minimum(parameter.astype(int), len(spline) - 1)
    u = (parameter - index)[:, None]
    a, b, c, d = (_HERMITE_MATRIX @ spline)[index].transpose(1, 0, 2)
    return a + u * (b + u * (c + u * d)), b + u * (2 * c + 3 * u * d), 2 * c + 6 * u * d


def through_knots(times: Array, positions: Array, velocities: Array) -> Array:
    """Returns the (K - 1, 4, 3) spline with these K positions and velocities at these times."""
    durations = np.diff(times)[:, None]
    ends = positions[:-1], durations * velocities[:-1], positions[1:], durations * velocities[1:]
    return piece(*ends)[:, 0]


def knots_of(spline: Array) -> Array:
    """Inverts `through_knots` for a spline with no kink, as rows of time, position and velocity.

    The first piece takes a time of 1, and the others so long that the velocity is continuous.
    """
    durations = np.cumprod(np.append(1.0, norm(spline[1:, 1]) / norm(spline[:-1, 3])))
    positions = np.vstack([spline[:, 0], spline[-1, 2]])
    velocities = np.vstack([spline[:, 1] / durations[:, None], spline[-1, 3] / durations[-1]])
    return np.column_stack([np.append(0.0, np.cumsum(durations)), positions, velocities])


def trajectory(times: Array, positions: Array, velocities: Array, at: Array) -> tuple[Array, Array]:
    """Returns the positions and velocities at the times `at`, by Hermite interpolation.

    Importing SciPy's CubicHermiteSpline would add a third to the start-up time.
    """
    durations = np.diff(times)[:, None]
    parameter = np.interp(at, times, np.arange(len(times)))
    points, slopes, _ = derivatives(through_knots(times, positions, velocities), parameter)
    return points, slopes / durations[np.minimum(parameter.astype(int), len(durations) - 1)]
