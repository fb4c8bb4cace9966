"""What the bench drone's flight controllers share."""

from abc import ABC, abstractmethod

import numpy as np

from gaterun.arrays import Array


class Firmware(ABC):
    """An imitation, written from the protocols' descriptions. It is not the real firmware."""

    def __init__(self) -> None:
        self.armed = False
        self.disarmed_by = "command"
        self.throttle, self.rates = 0.0, np.zeros(3)

    @abstractmethod
    def exchange(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        """Takes what has arrived, if anything, and gives what it sends."""

    def _disarm(self, cause: str) -> None:
        if self.armed:
            self.armed, self.disarmed_by = False, cause
