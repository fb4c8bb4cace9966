"""The fallback controller, which takes off, hovers, stops and lands without a solver.

It is a cascade of proportional loops, from position to velocity to attitude to body rates:

    v_ref = k_p (p_ref − p)                 limited to 1 m/s
    f     = k_v (v_ref − v) + g e_z         the specific force, in the world frame
    f_B   = Rᵀ f                            the same, in the body frame
    ω_xy  = k_tilt θ n                      θ is the angle from e_z to f_B, and n its axis
    ω_z   = k_yaw (ψ_ref − ψ)
    T     = m ‖f‖ max(cos θ, 0)²            at least 0.4 m g

The first two lines make a PD controller of the position. It has no integral term.
"""

import math

import numpy as np

from gaterun.arrays import Array
from gaterun.link.rotations import heading, rotation_matrix
from gaterun.vehicle.drone import GRAVITY, Drone
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, VELOCITY

_POSITION_GAIN, _VELOCITY_GAIN, _TILT_GAIN, _YAW_GAIN = 2.0, 5.0, 9.0, 2.0  # All in 1/s.
_MAX_SPEED = 1.0
_MAX_THRUST_FRACTION = 0.85  # The rest is left for the rate loop.
_MIN_SPECIFIC_THRUST = 0.4 * GRAVITY
_SAFE_HEIGHT_IN_RADII = 5
_HEIGHT_LOOKAHEAD_SECONDS = 0.3
_FULL_CLIMB_SPEED = 4.0


def velocity_toward(target: Array, state: Array) -> Array:
    """Returns the velocity setpoint of the position loop, in m/s."""
    setpoint: Array = _POSITION_GAIN * (target - state[POSITION])
    return setpoint * _MAX_SPEED / max(math.hypot(*setpoint), _MAX_SPEED)


def velocity_to_stop(state: Array, drone: Drone) -> Array:
    """Returns the velocity setpoint that stops the drone, in m/s.

    It is zero, except for a climb when the drone is fast and low, because braking costs height.
    """
    predicted_height = state[2] + _HEIGHT_LOOKAHEAD_SECONDS * min(state[VELOCITY][2], 0)
    height_deficit = max(_SAFE_HEIGHT_IN_RADII * drone.radius - predicted_height, 0)
    gain_scale = min(math.hypot(*state[VELOCITY]) / _FULL_CLIMB_SPEED, 1)
    return np.array([0, 0, _POSITION_GAIN * height_deficit * gain_scale])


def track_velocity(setpoint: Array, yaw: float | None, state: Array, drone: Drone) -> Array:
    """Returns the thrust and body rates that track a velocity, and a heading if one is given.

    When the thrust saturates, the vertical axis has priority.
    """
    limit = _MAX_THRUST_FRACTION * drone.acceleration_max
    force = _VELOCITY_GAIN * (setpoint - state[VELOCITY])
    force[2] = min(max(force[2] + GRAVITY, _MIN_SPECIFIC_THRUST), limit)
    horizontal_limit = math.sqrt(limit**2 - force[2] ** 2)
    force[:2] *= horizontal_limit / max(math.hypot(*force[:2]), horizontal_limit, 1e-9)

    x, y, z = force @ rotation_matrix(state[QUAT_WXYZ])
    lateral = math.hypot(x, y)
    tilt_axis = np.array([-y, x]) / lateral if lateral else np.array([1.0, 0.0])
    yaw_error = 0 if yaw is None else math.remainder(yaw - heading(state[QUAT_WXYZ]), math.tau)
    rates = np.append(_TILT_GAIN * math.atan2(lateral, z) * tilt_axis, _YAW_GAIN * yaw_error)
    # The thrust is reduced while it points the wrong way, but the rate loop always needs some.
    thrust = drone.mass * max(z * max(z, 0) / math.hypot(lateral, z), _MIN_SPECIFIC_THRUST)
    return np.append(thrust, np.clip(rates, np.negative(drone.rate_max), drone.rate_max))
