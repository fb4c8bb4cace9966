"""Delay compensation: the state at the moment when the next command will take effect."""

import numpy as np

from gaterun.arrays import Array
from gaterun.control.observer import Observer
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rate_loop import (
    TICKS_PER_COMMAND,
    DelayLine,
    hover_command,
    hover_rotor_speeds,
)
from gaterun.vehicle.residual import Residual, residual_values
from gaterun.vehicle.rollout import Rollout
from gaterun.vehicle.state import BODY, QUAT_WXYZ, ROTORS

# Position, quaternion, velocity and rates. Past these the prediction itself could overflow.
_PLAUSIBLE = np.repeat([1e5, 1.1, 200.0, 100.0], [3, 4, 3, 3])
_OVERFLOWING = 1e6


class Predictor:
    """Flies the commands in transit through a model of rate loop and motors.

    No drone reports its rotor speeds in time, so they come from the same model.
    """

    def __init__(
        self, drone: Drone, delay: float, body: Array, residual: Residual | None = None
    ) -> None:
        self.observer = Observer(drone)
        self._drone = drone
        self._state = np.append(body, hover_rotor_speeds(drone))
        self._follows_a_measurement = False
        self._line = DelayLine(delay, hover_command(drone))
        self._one_period = Rollout(drone, TICKS_PER_COMMAND)
        ticks = len(self._line.in_transit)
        self._through_delay = Rollout(drone, ticks) if ticks else None
        self._set("residual", residual_values(residual))

    @property
    def thrusts(self) -> Array:
        """Of each rotor now, N."""
        return self._drone.thrust_coefficient * self._state[ROTORS] ** 2

    def predict(self, measured: Array) -> Array:
        """The body state and thrust shares after the delay. Nonsense is coasted over."""
        plausible = _is_plausible(measured)
        if plausible and self._follows_a_measurement:
            self._state[BODY] = self.observer.correct(self._state, measured)
            self._set("error", self.observer.error)
        elif plausible:
            self._state[BODY] = measured
        self._follows_a_measurement = plausible

        state = self._flown(self._through_delay, self._line.in_transit)
        state[ROTORS] = self._drone.thrust_coefficient / self._drone.thrust_max * state[ROTORS] ** 2
        return state

    def record(self, command: Array) -> None:
        """Note the command that was sent, and move on by one control period."""
        self._state = self._flown(self._one_period, self._line.send(command))

    def _flown(self, rollout: Rollout | None, commands: Array) -> Array:
        """An absurd residual can make a prediction overflow. The state then stands in for it."""
        if rollout and np.abs(state := rollout(self._state, commands)).max() < _OVERFLOWING:
            return state
        return self._state.copy()

    def _set(self, name: str, value: Array) -> None:
        self._one_period.set(name, value)
        if self._through_delay:
            self._through_delay.set(name, value)


def _is_plausible(measured: Array) -> bool:
    quat = measured[QUAT_WXYZ]
    return bool((np.abs(measured) < _PLAUSIBLE).all() and quat @ quat > 0.8)
