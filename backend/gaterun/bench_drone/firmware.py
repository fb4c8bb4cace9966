"""The interface of the bench drone's flight controller."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Literal, Self

import numpy as np

from gaterun.arrays import Array
from gaterun.bench_drone.wires import Wire

DisarmCause = Literal["command", "failsafe"]


class Firmware(ABC):
    """An imitation of a flight controller, written from the description of its protocol.

    It owns its end of the transport. The bench drone applies `throttle` and `rates` while `armed`.
    """

    def __init__(self) -> None:
        self.armed = False
        self.disarmed_by: DisarmCause = "command"
        self.throttle, self.rates = 0.0, np.zeros(3)

    @classmethod
    @abstractmethod
    def open(cls, folder: Path) -> Self:
        """Returns a firmware with its transport open. It may create files in `folder`."""

    @abstractmethod
    def radio_section(self) -> dict[str, object]:
        """Returns the keys of the link file's `[radio]` that reach it, other than `protocol`."""

    @abstractmethod
    def step(self, now: float, state: Array, volts: float) -> None:
        """Handles the commands that have arrived, and sends the telemetry that is due."""

    @abstractmethod
    def set_connected(self, connected: bool) -> None:
        """Breaks or restores the transport."""

    def disarm(self, cause: DisarmCause) -> None:
        if self.armed:
            self.armed, self.disarmed_by = False, cause

    def trigger_failsafe(self) -> None:
        """Reacts to the loss of the link's commands. A subclass overrides `_apply_failsafe`."""
        self._apply_failsafe()

    def take_over(self) -> bool:
        """Lets a safety pilot take the drone and hold it in a hover. Returns whether one could."""
        return False

    def _apply_failsafe(self) -> None:
        self.disarm("failsafe")


class WiredFirmware(Firmware):
    """A firmware that exchanges bytes over a `Wire`."""

    def __init__(self, wire: Wire) -> None:
        super().__init__()
        self._wire = wire

    def radio_section(self) -> dict[str, object]:
        return {"port": self._wire.port}

    def step(self, now: float, state: Array, volts: float) -> None:
        self._wire.write(self._exchange(self._wire.read(), now, state, volts))

    def set_connected(self, connected: bool) -> None:
        self._wire.set_connected(connected)

    @abstractmethod
    def _exchange(self, received: bytes, now: float, state: Array, volts: float) -> bytes:
        """Handles the received bytes, which may be none, and returns the bytes to send."""
