"""Cancels the attitude loop that ArduPilot closes around a commanded rate.

It integrates the command u to a target attitude, and adds P e to it, where e is the angle by which
the drone trails that target. A drone always trails, so its rates overshoot. This prefilter predicts
e with the drone's model, and subtracts the same amount from the wanted rate w:

    u = w − P e         e' = u − ω         ω' = α         α' = (K (w − ω) − α) / τ

The rate loop then gets w, as it does under every other flight controller.
"""

import numpy as np

from gaterun.arrays import Array
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.state import CONTROL_PERIOD

_SUBSTEPS = 5


class RatePrefilter:
    def __init__(self, drone: Drone) -> None:
        self._step = CONTROL_PERIOD / _SUBSTEPS
        self._rate_gain, self._lag = np.array(drone.rate_gain), max(drone.motor_lag, self._step)
        self._error, self._rates, self._acceleration = np.zeros((3, 3))

    def apply(self, wanted: Array, attitude_gains: Array) -> Array:
        """Returns u. Call it in every control period of the flight."""
        if not attitude_gains.any():
            return wanted
        command: Array = wanted - attitude_gains * self._error
        for _ in range(_SUBSTEPS):
            target = self._rate_gain * (wanted - self._rates)
            self._acceleration += (target - self._acceleration) * self._step / self._lag
            self._rates += self._acceleration * self._step
            self._error += (command - self._rates) * self._step
        return command
