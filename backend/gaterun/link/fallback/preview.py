"""Tracks a fast reference by feedback linearisation and linear-quadratic preview control.

With the specific thrust c along the body's z axis, each world axis is a chain of four integrators,
x = (p, v, a, j), whose input is the snap s:

    a = c R e_z − g e_z
    j = R (c ω_y, −c ω_x, c')
    s = R (c α_y + 2 c' ω_y, −c α_x − 2 c' ω_x, c'' − c (ω_x² + ω_y²))        with ω_z = 0

The snap minimises Σ ω_0⁸ (p − r)² + s² for a reference r that is known in advance. With the LQR
gain K, the Riccati solution P and the closed loop A_c = A − B K, that is

    s = −K x + Σ_i G_i r_{k+i}          G_i = (1 + Bᵀ P B)⁻¹ Bᵀ (A_cᵀ)^{i−1} (ω_0⁸, 0, 0, 0)ᵀ

The preview gains G_i give the feedforward, so the reference needs no derivatives. The commands
invert the rate loop and the motor lag: ω + α / K_rate, and c + τ c'. x comes from the Smith
predictor. Its model follows the saturated commands, so nothing winds up.
"""

import numpy as np
from scipy.linalg import expm, solve_discrete_are

from gaterun.arrays import Array
from gaterun.link.fallback.smith_predictor import SmithPredictor
from gaterun.vehicle.drone import GRAVITY, Drone
from gaterun.vehicle.state import (
    CONTROL_PERIOD,
)

PREVIEW_STEPS = 250
_BANDWIDTH_TIMES_RESPONSE, _MAX_BANDWIDTH = 1.1, 12.0
_MIN_SPECIFIC_THRUST = 0.4 * GRAVITY


def preview_gains(bandwidth: float) -> tuple[Array, Array]:
    """Returns K and the G_i, for ω_0 in rad/s."""
    discrete = expm(np.eye(5, k=1) * CONTROL_PERIOD)
    a, b, weights = discrete[:4, :4], discrete[:4, 4:], np.diag([bandwidth**8, 0, 0, 0])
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
        response = delay + drone.motor_lag + 1 / min(drone.rate_gain[:2])
        bandwidth = min(_BANDWIDTH_TIMES_RESPONSE / response, _MAX_BANDWIDTH)
        self._feedback, self._preview = preview_gains(bandwidth)

    def track(self, reference: Array, state: Array) -> Array:
        """Returns the command. `reference` has the PREVIEW_STEPS positions after it arrives."""
        drone, model = self._drone, self._predictor
        position, velocity, acceleration, rotation, rates = model.predict(state)
        thrust, thrust_rate = max(model.thrust, _MIN_SPECIFIC_THRUST), model.thrust_rate
        jerk = rotation @ (thrust * rates[1], -thrust * rates[0], thrust_rate)
        feedback = self._feedback[1:] @ [velocity, acceleration, jerk]
        x, y, z = (self._preview @ (reference - position) - feedback) @ rotation

        angular_acceleration = (np.array([-y, x]) - 2 * thrust_rate * rates[:2]) / thrust
        tilt_rates = model.rates[:2] + model.rate_lag[:2] * angular_acceleration
        thrust_rate += (z + thrust * rates[:2] @ rates[:2]) * CONTROL_PERIOD
        thrust = model.thrust + model.motor_lag * thrust_rate
        thrust = min(max(thrust, _MIN_SPECIFIC_THRUST), drone.acceleration_max)
        rates = np.clip(np.append(tilt_rates, 0), np.negative(drone.rate_max), drone.rate_max)
        return np.append(drone.mass * thrust, rates)
