"""The cost of one node, with the Hessian that the solver is to use for it."""

import casadi as ca

from gaterun.control.model import (
    NODE_STATE_SIZE,
    PROGRESS,
    PROGRESS_ACCELERATION,
    PROGRESS_SPEED,
    ROTOR_INPUTS,
)
from gaterun.control.rotors import Rotors
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, ROTORS, VELOCITY
from gaterun.vehicle.symbols import Layout

WEIGHTS = Layout(
    q_lag=1, q_contour_xy=1, q_contour_z=1, q_rate_xy=1, q_rate_z=1, r_progress=1, r_thrust=1, mu=1
)
"""Divided by μ before they get here, so no reward can outbid the prices below."""

_BARRIER_SHARPNESS = 100.0
_BARRIER_PRICE = 5.0
_BARRIER_REACH = 0.15
_OVERLOAD_PRICE = 3000.0
_PROGRESS_DAMPING = 0.1


def contouring_errors(state: ca.SX, curve: dict[str, ca.SX], at: ca.SX) -> tuple[ca.SX, ca.SX]:
    """The lag and contour errors e_l and e_c, from the centerline's expansion about `at`."""
    ahead = state[PROGRESS] - at
    tangent = curve["tangent"] + curve["curvature"] * ahead
    error = state[POSITION] - (curve["point"] + (curve["tangent"] + tangent) / 2 * ahead)
    lag = ca.dot(tangent, error)
    return lag, error - lag * tangent


def node_cost(
    state: ca.SX,
    inputs: ca.SX,
    errors: tuple[ca.SX, ca.SX],
    weights: dict[str, ca.SX],
    barrier_gaps: ca.SX,
    rotors: Rotors,
    motor_lag: ca.SX,
    overload: ca.SX,
) -> tuple[ca.SX, ca.SX]:
    """Q_l e_l² + ‖e_c‖²_Qc + ‖ω‖²_Qω + R_vθ Δv_θ² + R_Δf ‖Δf‖² - μ v_θ + c Σ log(1 + exp(-α h)).

    Each gap h is to stay positive, and an overload costs its square. The Hessian
    is Gauss-Newton's, damped.
    """
    lag, contour = errors
    squares = [
        (lag, weights["q_lag"]),
        (contour[:2], weights["q_contour_xy"]),
        (contour[2], weights["q_contour_z"]),
        (state[RATES][:2], weights["q_rate_xy"]),
        (state[RATES][2], weights["q_rate_z"]),
        (ca.fmax(overload, 0), _OVERLOAD_PRICE),
    ]
    if inputs.numel():
        thrust_rates = rotors.thrust_rates(state[ROTORS], inputs[ROTOR_INPUTS], motor_lag)
        squares.append((thrust_rates, weights["r_thrust"]))
        squares.append((inputs[PROGRESS_ACCELERATION], weights["r_progress"]))

    variables = ca.vertcat(inputs, state)
    cost = -weights["mu"] * state[PROGRESS_SPEED]
    input_damping = [*[rotors.input_damping] * 4, _PROGRESS_DAMPING][: inputs.numel()]
    hessian = ca.SX(ca.diag(ca.vertcat(*input_damping, _state_damping())))
    for residual, weight in squares:
        slope = ca.jacobian(residual, variables)
        cost += weight * ca.sumsqr(residual)
        hessian += 2 * weight * slope.T @ slope
    for gap in ca.vertsplit(barrier_gaps):
        slope = ca.jacobian(gap, variables)
        cost += _BARRIER_PRICE * _softplus(-_BARRIER_SHARPNESS * gap)
        hessian += _BARRIER_PRICE * _barrier_curvature(gap) * slope.T @ slope
    return cost, hessian


def _state_damping() -> ca.DM:
    """Levenberg-Marquardt terms. They calm the single iteration and leave its optimum alone."""
    damping = ca.DM.zeros(NODE_STATE_SIZE)
    damping[POSITION] = damping[QUAT_WXYZ] = damping[PROGRESS] = 1.0
    damping[VELOCITY] = damping[RATES] = damping[PROGRESS_SPEED] = 0.05
    damping[ROTORS] = 0.01
    return damping


def _softplus(x: ca.SX) -> ca.SX:
    return ca.if_else(x > 30, x, ca.log1p(ca.exp(ca.fmin(x, 30))))


def _barrier_curvature(gap: ca.SX) -> ca.SX:
    """α tanh(α h / 2) / 2h, the curvature of a parabola that lies above the barrier everywhere.

    The true curvature vanishes a few centimetres from the wall, so one Newton step would jump it.
    The parabola cannot be jumped; it fades out toward the middle, where it would only slow things.
    """
    size = ca.fmax(ca.fabs(gap), 1e-4)
    bound = _BARRIER_SHARPNESS * ca.tanh(_BARRIER_SHARPNESS * size / 2) / (2 * size)
    return bound * ca.exp(-ca.fmax(gap, 0) / _BARRIER_REACH)
