"""Slow flight, by a cascade of proportional loops from position to body rates.

    v_ref = k_p (p_ref − p)                 limited to 1 m/s
    f     = k_v (v_ref − v) + g e_z         the specific force, in the world frame
    f_B   = Rᵀ f                            the same, in the body frame
    ω_xy  = k_tilt θ n                      θ is the angle from e_z to f_B, and n its axis
    ω_z   = k_yaw (ψ_ref − ψ)
    T     = m ‖f‖ max(cos θ, 0)²            at least 0.4 m g

Each loop is slower than the one inside it by a fixed ratio, starting from the response time of the
body rates. The ratios leave room for a drone that is not yet calibrated, and 50% off its file.
"""

import math

import numpy as np

from gaterun.arrays import Array
from gaterun.link.rotations import heading, rotation_matrix
from gaterun.vehicle.drone import GRAVITY, Drone
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, VELOCITY

_TILT_GAIN_TIMES_RESPONSE, _CLIMB_GAIN_TIMES_RESPONSE = 0.6, 0.3
_MAX_TILT_GAIN, _MAX_CLIMB_GAIN, _YAW_GAIN = 9.0, 5.0, 2.0  # All in 1/s.
_LOOP_SEPARATION = 2.2
_MAX_SPEED = 1.0
_MAX_THRUST_FRACTION = 0.85  # The rest is left for the rate loop.
_MIN_SPECIFIC_THRUST = 0.4 * GRAVITY
_SAFE_HEIGHT_IN_RADII = 5
_HEIGHT_LOOKAHEAD_SECONDS = 0.3
_FULL_CLIMB_SPEED = 4.0


def rate_response_time(drone: Drone, delay: float) -> float:
    """Returns roughly how long the roll and pitch rates take to follow a command, in s."""
    return delay + drone.motor_lag + 1 / min(drone.rate_gain[:2])


class CascadeController:
    def __init__(self, drone: Drone, delay: float) -> None:
        self._drone = drone
        thrust_response = max(delay + drone.motor_lag, _CLIMB_GAIN_TIMES_RESPONSE / _MAX_CLIMB_GAIN)
        rate_response = rate_response_time(drone, delay)
        self._tilt_gain = min(_TILT_GAIN_TIMES_RESPONSE / rate_response, _MAX_TILT_GAIN)
        level_gain = self._tilt_gain / _LOOP_SEPARATION
        climb_gain = _CLIMB_GAIN_TIMES_RESPONSE / thrust_response
        self._velocity_gains = np.array([level_gain, level_gain, climb_gain])
        self._position_gains = self._velocity_gains / _LOOP_SEPARATION

    def velocity_toward(self, target: Array, state: Array) -> Array:
        """Returns the velocity setpoint of the position loop, in m/s."""
        setpoint: Array = self._position_gains * (target - state[POSITION])
        return setpoint * _MAX_SPEED / max(math.hypot(*setpoint), _MAX_SPEED)

    def velocity_to_stop(self, state: Array) -> Array:
        """Returns the velocity setpoint that stops the drone in a straight line, in m/s.

        It is zero, except for a climb when the drone is fast and low, because braking costs height.
        """
        predicted_height = state[2] + _HEIGHT_LOOKAHEAD_SECONDS * min(state[VELOCITY][2], 0)
        height_deficit = max(_SAFE_HEIGHT_IN_RADII * self._drone.radius - predicted_height, 0)
        gain_scale = min(math.hypot(*state[VELOCITY]) / _FULL_CLIMB_SPEED, 1)
        return np.array([0, 0, self._position_gains[2] * height_deficit * gain_scale])

    def track_velocity(self, setpoint: Array, yaw: float | None, state: Array) -> Array:
        """Returns the thrust and body rates that track a velocity, and a heading if one is given.

        When the thrust saturates, the vertical axis has priority.
        """
        drone = self._drone
        limit = _MAX_THRUST_FRACTION * drone.acceleration_max
        force = self._velocity_gains * (setpoint - state[VELOCITY])
        force[2] = min(max(force[2] + GRAVITY, _MIN_SPECIFIC_THRUST), limit)
        horizontal_limit = math.sqrt(limit**2 - force[2] ** 2)
        force[:2] *= horizontal_limit / max(math.hypot(*force[:2]), horizontal_limit, 1e-9)

        x, y, z = force @ rotation_matrix(state[QUAT_WXYZ])
        lateral = math.hypot(x, y)
        tilt_axis = np.array([-y, x]) / lateral if lateral else np.array([1.0, 0.0])
        yaw_error = 0 if yaw is None else math.remainder(yaw - heading(state[QUAT_WXYZ]), math.tau)
        tilt_rates = self._tilt_gain * math.atan2(lateral, z) * tilt_axis
        rates = np.append(tilt_rates, _YAW_GAIN * yaw_error)
        # The thrust is reduced while it points the wrong way, but the rate loop always needs some.
        thrust = drone.mass * max(z * max(z, 0) / math.hypot(lateral, z), _MIN_SPECIFIC_THRUST)
        return np.append(thrust, np.clip(rates, np.negative(drone.rate_max), drone.rate_max))
