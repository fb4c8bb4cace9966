"""Predicts the drone's motion through the delay, by a Smith predictor with disturbance observers.

A model of the specific thrust c and the body rates ω follows each command at once. So it runs one
delay ahead of the drone. With the motor lag τ and the rate gain K:

    c' = (c_command − c) / τ            ω' = α            α' = (K (ω_command − ω) − α) / τ

What the drone does beyond the delayed model, such as drag or a weak battery, is low-pass filtered
in the body frame and added to the prediction:

    d_ω ← d_ω + (ω_measured − ω_delayed − d_ω) Δt / T_ω
    d_f ← d_f + (Rᵀ (Δv / Δt + g e_z) − c_delayed e_z − d_f) Δt / T_f
"""

from collections import deque
from itertools import islice
from typing import NamedTuple

import numpy as np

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

_FORCE_TIME_CONSTANT, _RATE_TIME_CONSTANT = 0.06, 0.04
_UP = np.array([0, 0, 1])


class Prediction(NamedTuple):
    position: Array
    velocity: Array
    acceleration: Array
    rotation: Array
    """R_world_body."""
    rates: Array


class SmithPredictor:
    def __init__(self, drone: Drone, delay: float) -> None:
        self._mass, self._delay = drone.mass, delay
        # A command is held for a period, which adds half of one to each time constant.
        self.motor_lag = max(drone.motor_lag + CONTROL_PERIOD / 2, CONTROL_PERIOD)
        self.rate_lag = np.maximum(np.reciprocal(drone.rate_gain), CONTROL_PERIOD)
        self.rate_lag += CONTROL_PERIOD / 2
        self.thrust, self.thrust_rate, self.rates = GRAVITY, 0.0, np.zeros(3)
        self.angular_acceleration = np.zeros(3)
        count = round(delay / CONTROL_PERIOD) + 2
        self._outputs = deque([np.append(self.thrust, self.rates)] * count, count)
        """The model's c and ω, from the drone's previous period on."""
        self._force_error, self._rate_error = np.zeros(3), np.zeros(3)
        self._velocity: Array | None = None

    def observe(self, state: Array) -> None:
        previous, present = self._outputs[0], self._outputs[1]
        innovation = state[RATES] - present[COMMAND_RATES] - self._rate_error
        self._rate_error += innovation * CONTROL_PERIOD / _RATE_TIME_CONSTANT
        if self._velocity is not None:
            midway = rotate_in_body(state[QUAT_WXYZ], -state[RATES] * CONTROL_PERIOD / 2)
            force = (state[VELOCITY] - self._velocity) / CONTROL_PERIOD + GRAVITY * _UP
            thrust = (previous.item(COMMAND_THRUST) + present.item(COMMAND_THRUST)) / 2
            innovation = force @ rotation_matrix(midway) - thrust * _UP - self._force_error
            self._force_error += innovation * CONTROL_PERIOD / _FORCE_TIME_CONSTANT
        self._velocity = state[VELOCITY].copy()

    def record_command(self, command: Array) -> None:
        self.thrust_rate = (
            command.item(COMMAND_THRUST) / self._mass - self.thrust
        ) / self.motor_lag
        self.thrust += CONTROL_PERIOD * self.thrust_rate
        wanted = (command[COMMAND_RATES] - self.rates) / self.rate_lag
        step = (wanted - self.angular_acceleration) * CONTROL_PERIOD / self.motor_lag
        self.angular_acceleration += step
        self.rates = self.rates + CONTROL_PERIOD * self.angular_acceleration
        self._outputs.append(np.append(self.thrust, self.rates))

    def predict(self, state: Array) -> Prediction:
        """Returns the motion at the time when the next command arrives, by the trapezoidal rule."""
        delay, in_transit = self._delay, np.array(list(islice(self._outputs, 1, None)))
        turn = delay * (in_transit[:, COMMAND_RATES].mean(axis=0) + self._rate_error)
        rotation = rotation_matrix(rotate_in_body(state[QUAT_WXYZ], turn))
        first = self._acceleration(rotation_matrix(state[QUAT_WXYZ]), in_transit.item(0))
        last = self._acceleration(rotation, self.thrust)
        velocity = state[VELOCITY] + delay * (first + last) / 2
        position = state[POSITION] + delay * (state[VELOCITY] + velocity) / 2
        return Prediction(position, velocity, last, rotation, self.rates + self._rate_error)

    def _acceleration(self, rotation: Array, thrust: float) -> Array:
        acceleration: Array = rotation @ (thrust * _UP + self._force_error) - GRAVITY * _UP
        return acceleration
