"""The controller that stands in for a safety pilot, and for an autopilot's own flight modes.

It is a PI controller of the velocity, over a proportional controller of the tilt:

    f = k_p (v_ref − v) + (g + k_i ∫ (v_ref − v)_z dt) e_z      the specific force
    ω = k_tilt θ n                                              θ is the angle from body z to f
    u = u_hover √(f_z / (g cos φ))                              φ is the tilt
"""

import math

import numpy as np

from gaterun.arrays import Array
from gaterun.link.rotations import rotation_matrix
from gaterun.vehicle.drone import GRAVITY
from gaterun.vehicle.state import QUAT_WXYZ, VELOCITY

_HORIZONTAL_GAIN, _VERTICAL_GAIN, _TILT_GAIN = 2.0, 6.0, 6.0  # All in 1/s.
_INTEGRAL_GAIN = 8.0  # In 1/s².
_MAX_TILT = math.radians(55)
_MAX_RATE = 8.0
UP = np.array([0.0, 0.0, 1.0])


def rates_toward(direction: Array, state: Array) -> Array:
    """Returns the body rates that turn the body's z axis toward a direction in the world."""
    x, y, z = direction @ rotation_matrix(state[QUAT_WXYZ])
    lateral = math.hypot(x, y)
    axis = np.array([-y, x, 0]) / lateral if lateral else np.array([1.0, 0, 0])
    return min(_TILT_GAIN * math.atan2(lateral, z), _MAX_RATE) * axis


class VelocityController:
    def __init__(self, hover_throttle: float, idling: bool) -> None:
        """An `idling` controller starts from zero thrust, so that it does not leave the floor."""
        self._hover_throttle = hover_throttle
        self._integral = -GRAVITY if idling else 0.0

    def compute_command(
        self, climb_rate: float, brakes: bool, state: Array, period: float
    ) -> tuple[float, Array]:
        """Returns the throttle and the body rates. Unless it `brakes`, it stays level."""
        error = climb_rate - state[VELOCITY][2]
        self._integral += _INTEGRAL_GAIN * min(max(error, -1), 1) * period
        self._integral = min(max(self._integral, -GRAVITY), GRAVITY)
        lift = max(GRAVITY + self._integral + _VERTICAL_GAIN * error, 0)
        braking = -_HORIZONTAL_GAIN * brakes * state[VELOCITY][:2]
        limit = GRAVITY * math.tan(_MAX_TILT)
        braking *= limit / max(math.hypot(*braking), limit)
        cos_tilt = rotation_matrix(state[QUAT_WXYZ])[2, 2]
        thrust = lift / max(cos_tilt, 0.5) * min(max(2 * cos_tilt, 0.2), 1)
        throttle = min(self._hover_throttle * math.sqrt(thrust / GRAVITY), 1)
        return throttle, rates_toward(np.append(braking, max(lift, GRAVITY)), state)
