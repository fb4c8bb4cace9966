"""The layout of the state and command vectors that pass between controller and plant."""

import numpy as np

from gaterun.arrays import Array

POSITION = slice(0, 3)
"""The position in the world frame, with z up, in m."""
QUAT_WXYZ = slice(3, 7)
"""The rotation from the body frame (forward, left, up) to the world frame."""
VELOCITY = slice(7, 10)
"""The velocity in the world frame, in m/s."""
RATES = slice(10, 13)
"""The body rates, in rad/s."""
BODY_SIZE = 13
BODY = slice(0, BODY_SIZE)
ROTORS = slice(BODY_SIZE, BODY_SIZE + 4)
"""The four rotor speeds or thrusts, in a state that includes them."""

COMMAND_THRUST = 0
"""The collective thrust, in N."""
COMMAND_RATES = slice(1, 4)
"""The commanded body rates, in rad/s."""
COMMAND_SIZE = 4

CONTROL_PERIOD = 0.01
"""The time between two commands, in s."""


def at_rest(position: Array, yaw: float) -> Array:
    """Returns the body state of a level drone that does not move."""
    return np.array([*position, np.cos(yaw / 2), 0, 0, np.sin(yaw / 2), *np.zeros(6)])
