"""A residual's coefficients and range from rows of motion, and what it predicts for others."""

from functools import cache

import casadi as ca
import numpy as np

from gaterun.arrays import Array, norm, rounded
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.residual import (
    AXES,
    RESIDUAL,
    Residual,
    features,
    residual_load,
    residual_values,
)

_OUTLYING_PERCENT = 0.1
_WEAKEST_DIRECTION = 0.01
LEAST_SPREAD = 1.0  # m/s.


def predict(residual: Residual, velocity: Array, squared_speed: Array) -> Array:
    """(N, 6)."""
    load: Array = (
        _functions()[1](velocity.T, squared_speed[None], residual_values(residual)).full().T
    )
    return load


@cache
def _functions() -> tuple[ca.Function, ca.Function]:
    velocity, squared_speed = ca.SX.sym("velocity", 3), ca.SX.sym("squared_speed")
    values = ca.SX.sym("values", RESIDUAL.size)
    terms = features(velocity, squared_speed, -ca.inf, ca.inf)
    load = residual_load(velocity, squared_speed, values)
    return (
        ca.Function("terms", [velocity, squared_speed], [terms[axis] for axis in AXES]),
        ca.Function("load", [velocity, squared_speed, values], [load]),
    )


def least_squares(
    velocity: Array, squared_speed: Array, load: Array, drone: Drone
) -> tuple[dict[str, list[float]], list[str]]:
    """Each axis's coefficients, and the axes where the data leave some blend of terms open.

    Such a blend is set to zero. Fitted to noise, it would be huge outside the data.
    """
    terms = _functions()[0]
    hover = drone.weight / 4 / drone.thrust_coefficient
    least_sizes = terms(np.full(3, LEAST_SPREAD), hover)
    coefficients, undetermined = {}, []
    for index, columns in enumerate(terms(velocity.T, squared_speed[None])):
        design = columns.full().T
        sizes = np.maximum(rmse(design), least_sizes[index].full().ravel())
        left, strengths, right = np.linalg.svd(design / sizes, full_matrices=False)
        kept = strengths > _WEAKEST_DIRECTION * np.sqrt(len(design))
        solution = right[kept].T @ (left[:, kept].T @ load[:, index] / strengths[kept]) / sizes
        coefficients[AXES[index]] = [float(f"{value:.6g}") for value in solution]
        undetermined += [] if kept.all() else [AXES[index]]
    return coefficients, undetermined


def valid_range(velocity: Array, squared_speed: Array) -> dict[str, list[float]]:
    values = np.column_stack([velocity, norm(velocity[:, :2]), np.sqrt(squared_speed)])
    spans = np.percentile(values, [_OUTLYING_PERCENT, 100 - _OUTLYING_PERCENT], axis=0)
    return dict(zip(("vx", "vy", "vz", "vxy", "rotor_speed"), rounded(spans.T, 2), strict=True))


def rmse(errors: Array) -> Array:
    size: Array = np.sqrt((errors**2).mean(axis=0))
    return size
