"""Tracks a fast reference by feedback linearisation and linear-quadratic preview control.

With the specific thrust c along the body's z axis, each world axis is a chain of integrators with
the state x = (p, v, a, j, s). Its snap s follows the input u with the motor lag τ:

    a = c R e_z − g e_z
    j = R (c ω_y, −c ω_x, c')
    s = R (c α_y + 2 c' ω_y, −c α_x − 2 c' ω_x, c'' − c (ω_x² + ω_y²))        with ω_z = 0

The controller has two degrees of freedom. A reference model x_m minimises Σ ω_0⁸ (p − r)² + u² for
a reference r that is known in advance. With the Riccati solution P, the LQR gain K and the closed
loop A_c = A − B K, that is

    u_m = −K x_m + Σ_i G_i r_{k+i}      G_i = (1 + Bᵀ P B)⁻¹ Bᵀ (A_cᵀ)^{i−1} (ω_0⁸, 0, 0, 0, 0)ᵀ

The drone gets u = u_m + K_slow (x_m − x), where K_slow is the LQR gain for a lower ω_0. So the path
is followed closely, and the feedback stays stable on a rate loop that differs from its model.

x comes from the Smith predictor. The commands invert the rate loop and the motor lag: ω + α / K_ω,
and c + τ c'.
"""

import numpy as np
from scipy.linalg import expm, solve_discrete_are

from gaterun.arrays import Array
from gaterun.link.fallback.cascade import rate_response_time
from gaterun.link.fallback.smith_predictor import SmithPredictor
from gaterun.vehicle.drone import GRAVITY, Drone
from gaterun.vehicle.state import CONTROL_PERIOD

PREVIEW_STEPS = 250
# The bandwidths ω_0 are these multiples of 1 / T, where T is the body rates' response time.
_MODEL_BANDWIDTH, _FEEDBACK_BANDWIDTH = 1.5, 0.8
_MIN_RESPONSE_SECONDS = 0.08
_MIN_SPECIFIC_THRUST = 0.4 * GRAVITY
_MAX_THRUST_FRACTION = 0.92  # The rest is left for the rate loop.


def _discrete_chain(lag: float) -> tuple[Array, Array]:
    """Returns A and B, by a zero-order hold."""
    continuous = np.eye(6, k=1)
    continuous[4, 4:] = -1 / lag, 1 / lag
    discrete = expm(continuous * CONTROL_PERIOD)
    return discrete[:5, :5], discrete[:5, 5:]


def _preview_gains(a: Array, b: Array, bandwidth: float) -> tuple[Array, Array]:
    """Returns K and the G_i, for ω_0 in rad/s."""
    weights = np.diag([bandwidth**8, 0, 0, 0, 0])
    riccati = solve_discrete_are(a, b, weights, np.eye(1))
    scaled_input = (b.T / (1 + b.T @ riccati @ b))[0]
    feedback = scaled_input @ riccati @ a
    closed_loop, costate, preview = a - b * feedback, weights[0], []
    for _ in range(PREVIEW_STEPS):
        preview.append(scaled_input @ costate)
        costate = closed_loop.T @ costate
    return feedback, np.array(preview)


class PreviewController:
    def __init__(self, drone: Drone, delay: float, predictor: SmithPredictor) -> None:
        self._drone, self._predictor = drone, predictor
        response = max(rate_response_time(drone, delay), _MIN_RESPONSE_SECONDS)
        self._a, self._b = chain = _discrete_chain(predictor.motor_lag)
        self._model_gain, self._preview_gain = _preview_gains(*chain, _MODEL_BANDWIDTH / response)
        self._feedback_gain, _ = _preview_gains(*chain, _FEEDBACK_BANDWIDTH / response)
        self._model: Array | None = None
        """(5, 3): x_m for each axis."""

    def reset(self) -> None:
        """Makes the model start from the drone's motion in the next step."""
        self._model = None

    def track(self, reference: Array, state: Array) -> Array:
        """Returns the command. `reference` has the PREVIEW_STEPS positions after it arrives."""
        drone, predictor = self._drone, self._predictor
        position, velocity, acceleration, rotation, rates = predictor.predict(state)
        thrust, thrust_rate = max(predictor.thrust, _MIN_SPECIFIC_THRUST), predictor.thrust_rate
        # This is the rate of change of the body's z axis, in the body frame.
        turn, turn_rate = _cross_z(rates), _cross_z(predictor.angular_acceleration)
        jerk = rotation @ (thrust * turn + (0, 0, thrust_rate))
        snap = rotation @ (thrust * turn_rate + 2 * thrust_rate * turn)
        actual = np.array([position, velocity, acceleration, jerk, snap])

        model = actual if self._model is None else self._model
        model_input = self._preview_gain @ (reference - model[0]) - self._model_gain[1:] @ model[1:]
        self._model = self._a @ model + self._b * model_input
        error = (model - actual) @ rotation
        error[4, 2] = 0  # c'' is set directly, so it has no lag.
        feedback = self._feedback_gain @ error

        wanted = model_input @ rotation + feedback - 2 * thrust_rate * turn
        rates = predictor.rates - predictor.rate_lag * _cross_z(wanted) / thrust
        rates = np.clip(rates * (1, 1, 0), np.negative(drone.rate_max), drone.rate_max)
        thrust_acceleration = model[4] @ rotation[:, 2] + feedback[2] + thrust * turn @ turn
        thrust_rate += thrust_acceleration * CONTROL_PERIOD
        thrust = predictor.thrust + predictor.motor_lag * thrust_rate
        thrust = min(
            max(thrust, _MIN_SPECIFIC_THRUST), _MAX_THRUST_FRACTION * drone.acceleration_max
        )
        return np.append(drone.mass * thrust, rates)


def _cross_z(vector: Array) -> Array:
    """Returns vector × e_z."""
    return np.array([vector[1], -vector[0], 0])
