"""The test signals of a calibration flight, and the record of the drone's response."""

import math
from typing import NamedTuple

import numpy as np

from gaterun.arrays import Array
from gaterun.link.sources.base import Pose
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.state import COMMAND_SIZE, COMMAND_THRUST, CONTROL_PERIOD

_SECONDS_PER_AXIS, _STEP_SECONDS = 3.0, 0.15
_THRUST_STEP, _RATE_STEP = 0.25, 1.5


class CalibrationSample(NamedTuple):
    """One control period of a calibration flight."""

    time: float
    """The time at which the period began, on the link's clock."""
    command: Array
    """The thrust that was requested of the thrust map, in newtons, and the body rates."""
    poses: list[Pose]
    """The poses that arrived in this period, as the source gave them."""
    volts: float | None = None
    """The battery voltage that the thrust map was given."""


class CalibrationChunk(NamedTuple):
    """The samples since the last chunk. The link sends these to the server as it flies."""

    mission: str
    samples: list[CalibrationSample]


class Excitation:
    """Adds a square wave to the fallback controller's command, on one axis after another."""

    def __init__(self, drone: Drone, hover_point: Array) -> None:
        self._drone, self._hover_point, self._elapsed = drone, hover_point, 0.0

    @property
    def progress(self) -> float:
        """The share of the signals that has been flown. At 1 they are done."""
        return min(self._elapsed / (COMMAND_SIZE * _SECONDS_PER_AXIS), 1)

    def apply(self, feedback: Array, state: Array) -> Array:
        """Returns the command for this control period, given the fallback controller's."""
        signal, axis = np.zeros(COMMAND_SIZE), int(self._elapsed / _SECONDS_PER_AXIS)
        if axis < COMMAND_SIZE:
            size = _THRUST_STEP * self._drone.weight if axis == COMMAND_THRUST else _RATE_STEP
            signal[axis] = math.copysign(size, math.cos(math.pi * self._elapsed / _STEP_SECONDS))
        self._elapsed += CONTROL_PERIOD
        return feedback + signal
