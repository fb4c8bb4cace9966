"""How a bench drone differs from its drone file and its link file."""

from dataclasses import dataclass

import numpy as np

from gaterun.vehicle.drone import Drone


@dataclass(frozen=True)
class Imperfections:
    """The first four are ratios of the actual value to the file's."""

    thrust: float = 1
    delay: float = 1
    motor_lag: float = 1
    rate_gain: float = 1
    center_of_mass: tuple[float, float] = (0, 0)
    """How far it lies ahead of and to the left of the rotors' centre, in m."""
    marker_tilt_deg: tuple[float, float] = (0, 0)
    """The roll and pitch that the motion capture reports for a level drone."""

    def actual_drone(self, drone: Drone) -> Drone:
        changes = {
            "thrust_min": self.thrust * drone.thrust_min,
            "thrust_max": self.thrust * drone.thrust_max,
            "motor_lag": self.motor_lag * drone.motor_lag,
            "rate_gain": tuple(np.multiply(self.rate_gain, drone.rate_gain).tolist()),
        }
        return drone.model_copy(update=changes)
