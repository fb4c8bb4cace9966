"""Integral action against an off-centre mass and a tilted marker frame.

An off-centre mass gives a torque in proportion to the thrust T, which a proportional rate loop
answers with a steady rate error. The integral b of that error is added to every command:

    b ← b + k_i (ω_ref − ω) Δt              ω_command = ω_ref + b T / (m g)

In slow flight the specific force points along the rotors' axis. So its low-pass filtered direction
n, in the frame of the markers, is a disturbance observer of their tilt:

    n ← n + (Rᵀ (Δv / Δt + g e_z) / g − n) Δt / τ

The fallback controller then flies on an attitude whose z axis is n.
"""

import math

import numpy as np

from gaterun.arrays import Array
from gaterun.link.rotations import rotate_in_body, rotation_between, rotation_matrix
from gaterun.vehicle.drone import GRAVITY, Drone
from gaterun.vehicle.state import (
    COMMAND_RATES,
    COMMAND_THRUST,
    CONTROL_PERIOD,
    QUAT_WXYZ,
    VELOCITY,
)

_INTEGRAL_GAIN = 2.0  # In 1/s.
_MAX_BIAS_SHARE = 0.5  # This share of the rate limit bounds the integral, against windup.
_TILT_TIME_CONSTANT, _MAX_TILT = 0.7, math.radians(15)
_MAX_ACCELERATION = 3 * GRAVITY  # A larger one comes from an impact or from a jump of the poses.


class Trim:
    def __init__(self, drone: Drone) -> None:
        self._drone = drone
        self._rate_bias = np.zeros(3)
        self._thrust_axis = np.zeros(2)
        """The x and y of n."""

    def update(self, previous: Array, state: Array, rate_reference: Array) -> None:
        """Takes the states at both ends of a control period of slow flight, and its ω_ref."""
        limit = _MAX_BIAS_SHARE * np.array(self._drone.rate_max)
        # The filter's rates are biased by the very torque that is sought, but its attitude is not.
        turn = rotation_between(previous[QUAT_WXYZ], state[QUAT_WXYZ])
        step = _INTEGRAL_GAIN * (CONTROL_PERIOD * rate_reference - turn)
        self._rate_bias = np.clip(self._rate_bias + step, -limit, limit)
        acceleration = (state[VELOCITY] - previous[VELOCITY]) / CONTROL_PERIOD
        if math.hypot(*acceleration) < _MAX_ACCELERATION:
            force = (acceleration / GRAVITY + (0, 0, 1)) @ rotation_matrix(state[QUAT_WXYZ])
            step = (force[:2] - self._thrust_axis) * CONTROL_PERIOD / _TILT_TIME_CONSTANT
            self._thrust_axis = np.clip(self._thrust_axis + step, -_MAX_TILT, _MAX_TILT)

    def corrected_state(self, state: Array) -> Array:
        x, y = self._thrust_axis
        corrected = state.copy()
        corrected[QUAT_WXYZ] = rotate_in_body(state[QUAT_WXYZ], np.array([-y, x, 0]))
        return corrected

    def corrected_command(self, command: Array) -> Array:
        thrust, limit = command[COMMAND_THRUST], np.array(self._drone.rate_max)
        rates = command[COMMAND_RATES] + self._rate_bias * thrust / self._drone.weight
        return np.append(thrust, np.clip(rates, -limit, limit))
