"""Linear regression for the residual's coefficients, its valid range and its predictions."""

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

_OUTLIER_PERCENT = 0.1
_MIN_SINGULAR_VALUE = 0.01
"""A direction whose singular value is below this times √N is unidentifiable."""
MIN_VELOCITY_SPREAD = 1.0
"""The data should vary by at least this standard deviation along each axis, in m/s."""


def predict(residual: Residual, velocity: Array, squared_rotor_speed: Array) -> Array:
    """Returns the (N, 6) residual force and torque, in N and N m, at (N, 3) body velocities."""
    load: Array = (
        _functions()[1](velocity.T, squared_rotor_speed[None], residual_values(residual)).full().T
    )
    return load


@cache
def _functions() -> tuple[ca.Function, ca.Function]:
    """Returns the functions for each axis's regressors, and for the predicted load."""
    velocity, squared_rotor_speed = ca.SX.sym("velocity", 3), ca.SX.sym("squared_speed")
    values = ca.SX.sym("values", RESIDUAL.size)
    terms = features(velocity, squared_rotor_speed, -ca.inf, ca.inf)
    load = residual_load(velocity, squared_rotor_speed, values)
    return (
        ca.Function("terms", [velocity, squared_rotor_speed], [terms[axis] for axis in AXES]),
        ca.Function("load", [velocity, squared_rotor_speed, values], [load]),
    )


def least_squares(
    velocity: Array, squared_rotor_speed: Array, load: Array, drone: Drone
) -> tuple[dict[str, list[float]], list[str]]:
    """Returns each axis's coefficients, and the axes that have unidentifiable directions.

    For each axis it minimises |Φ θ - y|², where Φ is the (N, terms) design matrix and y is that
    axis of the (N, 6) `load`. The regularisation is a truncated singular value decomposition:

        Φ D⁻¹ = U S Vᵀ,    θ = D⁻¹ ∑ v_i (u_iᵀ y) / s_i    over the i with s_i > 0.01 √N.

    The diagonal D scales each column by its RMS, or by its value at 1 m/s and hover thrust if that
    is larger, so that a term that the data hardly excite stays small. The unidentifiable
    directions are left at zero. Fitted to noise, they would be huge outside the data.
    """
    terms = _functions()[0]
    hover_squared_speed = drone.weight / 4 / drone.thrust_coefficient
    min_scales = terms(np.full(3, MIN_VELOCITY_SPREAD), hover_squared_speed)
    coefficients, unidentifiable = {}, []
    for index, columns in enumerate(terms(velocity.T, squared_rotor_speed[None])):
        design = columns.full().T
        scales = np.maximum(rmse(design), min_scales[index].full().ravel())
        u, singular_values, vt = np.linalg.svd(design / scales, full_matrices=False)
        kept = singular_values > _MIN_SINGULAR_VALUE * np.sqrt(len(design))
        solution = vt[kept].T @ (u[:, kept].T @ load[:, index] / singular_values[kept]) / scales
        coefficients[AXES[index]] = [float(f"{value:.6g}") for value in solution]
        unidentifiable += [] if kept.all() else [AXES[index]]
    return coefficients, unidentifiable


def valid_range(velocity: Array, squared_rotor_speed: Array) -> dict[str, list[float]]:
    """Returns the range of each input between its 0.1 and 99.9 percentiles."""
    values = np.column_stack([velocity, norm(velocity[:, :2]), np.sqrt(squared_rotor_speed)])
    spans = np.percentile(values, [_OUTLIER_PERCENT, 100 - _OUTLIER_PERCENT], axis=0)
    return dict(zip(("vx", "vy", "vz", "vxy", "rotor_speed"), rounded(spans.T, 2), strict=True))


def rmse(errors: Array) -> Array:
    rms: Array = np.sqrt((errors**2).mean(axis=0))
    return rms
