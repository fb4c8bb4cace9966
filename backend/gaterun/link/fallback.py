"""The plain controller that takes off, hovers, stops and lands. It needs no solver."""

import math

import numpy as np

from gaterun.arrays import Array
from gaterun.link.rotations import heading, matrix
from gaterun.vehicle.drone import GRAVITY, Drone
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, VELOCITY

_POSITION_GAIN, _VELOCITY_GAIN, _TILT_GAIN, _YAW_GAIN = 2.0, 5.0, 9.0, 2.0
_TRAVEL_SPEED = 1.0
_THRUST_SHARE = 0.85  # The rest is left for the rate loop.
_LEAST_LIFT = 0.4 * GRAVITY
_SAFE_HEIGHT_IN_RADII, _SINKING_SECONDS, _FAST = 5, 0.3, 4.0


def velocity_toward(target: Array, state: Array) -> Array:
    wanted: Array = _POSITION_GAIN * (target - state[POSITION])
    return wanted * _TRAVEL_SPEED / max(math.hypot(*wanted), _TRAVEL_SPEED)


def velocity_to_stop(state: Array, drone: Drone) -> Array:
    """Zero, but for a climb near the floor: turning round at speed costs height."""
    expected_height = state[2] + _SINKING_SECONDS * min(state[VELOCITY][2], 0)
    lacking = max(_SAFE_HEIGHT_IN_RADII * drone.radius - expected_height, 0)
    haste = min(math.hypot(*state[VELOCITY]) / _FAST, 1)
    return np.array([0, 0, _POSITION_GAIN * lacking * haste])


def command_for(velocity: Array, yaw: float | None, state: Array, drone: Drone) -> Array:
    """Thrust and body rates that bring the drone to this velocity. Height comes first."""
    most = _THRUST_SHARE * drone.acceleration_max
    push = _VELOCITY_GAIN * (velocity - state[VELOCITY])
    push[2] = min(max(push[2] + GRAVITY, _LEAST_LIFT), most)
    sideways = math.sqrt(most**2 - push[2] ** 2)
    push[:2] *= sideways / max(math.hypot(*push[:2]), sideways, 1e-9)

    x, y, z = push @ matrix(state[QUAT_WXYZ])
    across = math.hypot(x, y)
    axis = np.array([-y, x]) / across if across else np.array([1.0, 0.0])
    turn = 0 if yaw is None else math.remainder(yaw - heading(state[QUAT_WXYZ]), math.tau)
    rates = np.append(_TILT_GAIN * math.atan2(across, z) * axis, _YAW_GAIN * turn)
    # Thrust that points the wrong way is held back, but the rate loop needs some to work with.
    thrust = drone.mass * max(z * max(z, 0) / math.hypot(across, z), _LEAST_LIFT)
    return np.append(thrust, np.clip(rates, np.negative(drone.rate_max), drone.rate_max))
