"""A controller with no solver. It shows that one file and one registration add a controller."""

import numpy as np
from scipy.spatial.transform import Rotation

from gaterun.control.controller import Controller, ControllerType, ControlOutput
from gaterun.control.lookup import CURVE
from gaterun.control.registry import CONTROLLERS
from gaterun.vehicle.drone import GRAVITY
from gaterun.vehicle.state import CONTROL_PERIOD, POSITION, QUAT_WXYZ, VELOCITY

POSITION_GAIN, VELOCITY_GAIN, TILT_GAIN = 8.0, 5.0, 10.0
SPEED, ACCELERATION = 5.0, 5.0


class PdTracker(Controller):
    """Tracks a point that moves along the centerline, by PD control with feedforward."""

    def __init__(self, task):
        self._table, self._mass = task.course.table, task.drone.mass
        self._target_speed = task.speed_cap or SPEED
        self._progress = self._speed = 0.0

    def compute_command(self, measured):
        step = ACCELERATION * CONTROL_PERIOD
        change = np.clip(self._target_speed - self._speed, -step, step)
        self._speed += change
        self._progress += self._speed * CONTROL_PERIOD
        curve = CURVE.columns(self._table.at(np.array([self._progress]))[0])
        acceleration = (
            POSITION_GAIN * (curve["point"] - measured[POSITION])
            + VELOCITY_GAIN * (self._speed * curve["tangent"] - measured[VELOCITY])
            + self._speed**2 * curve["curvature"]
            + change / CONTROL_PERIOD * curve["tangent"]
            + [0, 0, GRAVITY]
        )
        attitude = Rotation.from_quat(measured[QUAT_WXYZ], scalar_first=True)
        x, y, z = attitude.inv().apply(acceleration)
        rates = TILT_GAIN * np.array([-y, x, 0]) / np.linalg.norm(acceleration)
        return ControlOutput(np.append(self._mass * max(z, 0), rates))

    def stop(self):
        self._target_speed = 0.0


def register():
    CONTROLLERS.register("pd", ControllerType("PD tracker", "Tracks the centerline.", PdTracker))
