"""From newtons to throttle: the calibrated map, and its gain as it is found in flight."""

from collections import deque
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from gaterun.documents import LENIENT_NUMBER, Model
from gaterun.vehicle.drone import GRAVITY, Drone, Positive
from gaterun.vehicle.state import CONTROL_PERIOD

Throttle = Annotated[float, Field(ge=0, le=1), LENIENT_NUMBER]
Newtons = Annotated[float, Field(ge=0, le=1e5), LENIENT_NUMBER]

_FIRST_MEMORY_SECONDS, _MEMORY_SECONDS = 0.2, 1.5
_MOST_SURPRISE = 0.5  # More than this is a knock, and no error of the map.
_GAIN_LIMITS = (0.6, 1.5)


class ThrustMap(Model):
    throttle: Annotated[list[Throttle], Field(min_length=2, max_length=200)]
    newtons: Annotated[list[Newtons], Field(min_length=2, max_length=200)]
    """Of all four rotors, at each throttle."""
    volts: Positive | None = None
    """The battery's, during the calibration. Without it, the battery is not compensated."""
    volts_exponent: Annotated[float, Field(ge=0, le=3), LENIENT_NUMBER] = 2
    """Thrust goes with this power of the voltage."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if len(self.throttle) != len(self.newtons):
            raise ValueError("throttle and newtons should have as many values as each other")
        for name in ("throttle", "newtons"):
            if any(low >= high for low, high in pairwise(getattr(self, name))):
                raise ValueError(f"each value of {name} should be more than the one before")
        return self

    def strength(self, volts: float | None) -> float:
        """The thrust at this voltage, over the thrust at the calibration's."""
        return float((volts / self.volts) ** self.volts_exponent) if volts and self.volts else 1.0

    def throttle_for(self, newtons: float, volts: float | None) -> float:
        """Rotor speed is nearly linear in the throttle, and so is the root of the thrust."""
        wanted = max(newtons, 0) / self.strength(volts)
        return float(np.interp(np.sqrt(wanted), np.sqrt(self.newtons), self.throttle))


class ThrustGain:
    """The thrust that the drone feels, over the thrust that the map promises."""

    def __init__(self, drone: Drone, delay: float) -> None:
        self._drone = drone
        self._in_transit = deque([0.0], maxlen=round(delay / CONTROL_PERIOD) + 1)
        self._promised = 0.0
        self._memory = _FIRST_MEMORY_SECONDS
        self.value = 1.0

    def sent(self, newtons: float) -> None:
        """Call this every control period, with what was asked of the map."""
        self._in_transit.append(newtons)
        share = min(CONTROL_PERIOD / self._drone.motor_lag, 1)
        self._promised += share * (self._in_transit[0] - self._promised)

    def learn(self, specific_force: float) -> None:
        """From the acceleration along the thrust, less gravity. Only in the air, and slow."""
        expected = self._promised / self._drone.mass
        surprise = (specific_force - self.value * expected) * expected / max(expected, GRAVITY) ** 2
        surprise = min(max(surprise, -_MOST_SURPRISE), _MOST_SURPRISE)
        self._memory = min(self._memory + CONTROL_PERIOD / 4, _MEMORY_SECONDS)
        learnt = self.value + surprise * CONTROL_PERIOD / self._memory
        self.value = min(max(learnt, _GAIN_LIMITS[0]), _GAIN_LIMITS[1])
