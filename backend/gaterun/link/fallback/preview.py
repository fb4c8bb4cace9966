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
invert the rate loop and the motor lag: ω + α / K_rate, and c + τ c'. The state is predicted
through the delay. ω, c and c' are those of a model that follows the commands, because measured
ones would need a better knowledge of the rate loop than a rescue can count on.
"""

import math
from collections import deque
from collections.abc import Sequence
from itertools import islice

import numpy as np
from scipy.linalg import expm, solve_discrete_are

from gaterun.arrays import Array
from gaterun.link.rotations import rotate_in_body, rotation_matrix
from gaterun.vehicle.drone import GRAVITY, Drone
from gaterun.vehicle.state import (
    COMMAND_RATES,
    COMMAND_THRUST,
    CONTROL_PERIOD,
    POSITION,
    QUAT_WXYZ,
    RATES,
    VELOCITY,
)

PREVIEW_STEPS = 250
_BANDWIDTH_TIMES_RESPONSE, _MAX_BANDWIDTH = 1.1, 12.0
_MIN_SPECIFIC_THRUST = 0.4 * GRAVITY
_NO_YAW = np.array([1, 1, 0])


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
    def __init__(self, drone: Drone, delay: float) -> None:
        self._drone, self._delay = drone, delay
        self._rate_gain, self._rate_max = np.array(drone.rate_gain), np.array(drone.rate_max)
        response = delay + drone.motor_lag + 1 / min(drone.rate_gain[:2])
        bandwidth = min(_BANDWIDTH_TIMES_RESPONSE / response, _MAX_BANDWIDTH)
        self._feedback, self._preview = preview_gains(bandwidth)
        self._thrust, self._thrust_rate, self._rates = GRAVITY, 0.0, np.zeros(3)
        self._rates_in_transit = deque([self._rates], max(round(delay / CONTROL_PERIOD), 1))

    def take_over(self, state: Array, commands: Sequence[Array]) -> None:
        """Starts the model from the state and from the latest commands, oldest first."""
        drone, dt = self._drone, CONTROL_PERIOD
        self._thrust, self._thrust_rate = GRAVITY, 0.0
        lag_gain = dt / (drone.motor_lag + dt / 2) if drone.motor_lag > dt / 2 else 1
        for command in commands:
            self._thrust += lag_gain * (command.item(COMMAND_THRUST) / drone.mass - self._thrust)
        self._thrust = max(self._thrust, _MIN_SPECIFIC_THRUST)
        rates, in_transit = state[RATES], self._rates_in_transit.maxlen or 1
        for command in islice(commands, max(len(commands) - in_transit, 0), None):
            response = 1 / self._rate_gain + drone.motor_lag + dt / 2
            rates = rates + (command[COMMAND_RATES] - rates) * dt / response
            self._rates_in_transit.append(rates)
        self._rates = rates * _NO_YAW

    def track(self, reference: Array, state: Array) -> Array:
        """Returns the command. `reference` has the PREVIEW_STEPS positions after it arrives."""
        delay, (roll_rate, pitch_rate, _) = self._delay, self._rates
        thrust, thrust_rate = self._thrust, self._thrust_rate
        turn = delay * np.mean(self._rates_in_transit, axis=0)
        rotation = rotation_matrix(rotate_in_body(state[QUAT_WXYZ], turn))
        jerk = rotation @ (thrust * pitch_rate, -thrust * roll_rate, thrust_rate)
        acceleration = thrust * rotation[:, 2] - (0, 0, GRAVITY)
        velocity = state[VELOCITY] + delay * (acceleration - delay * jerk / 2)
        position = state[POSITION] + delay * (velocity - delay * acceleration / 2)
        snap = self._preview @ (reference - position)
        x, y, z = (snap - self._feedback[1:] @ [velocity, acceleration, jerk]) @ rotation
        angular_acceleration = (np.array([-y, x, 0]) - 2 * thrust_rate * self._rates) / thrust
        thrust_acceleration = z + thrust * math.hypot(roll_rate, pitch_rate) ** 2
        return np.append(
            self._thrust_command(thrust_acceleration), self._rate_command(angular_acceleration)
        )

    def _thrust_command(self, thrust_acceleration: float) -> float:
        """Returns the saturated thrust, and advances the model under it so that none winds up."""
        lead = max(self._drone.motor_lag + CONTROL_PERIOD / 2, CONTROL_PERIOD)
        wanted = self._thrust + lead * (self._thrust_rate + thrust_acceleration * CONTROL_PERIOD)
        command = min(max(wanted, _MIN_SPECIFIC_THRUST), self._drone.acceleration_max)
        self._thrust_rate = (command - self._thrust) / lead
        self._thrust += CONTROL_PERIOD * self._thrust_rate
        return self._drone.mass * command

    def _rate_command(self, angular_acceleration: Array) -> Array:
        """Does the same for the body rates."""
        lead = np.maximum(1 / self._rate_gain + CONTROL_PERIOD / 2, CONTROL_PERIOD)
        wanted = self._rates + lead * angular_acceleration
        command: Array = np.clip(wanted, -self._rate_max, self._rate_max)
        change = (command - self._rates) / lead * CONTROL_PERIOD
        self._rates_in_transit.append(self._rates + change / 2)
        self._rates = self._rates + change
        return command
