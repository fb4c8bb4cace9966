"""What every radio offers the pilot."""

import math
from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from gaterun.arrays import Array
from gaterun.link.config import LinkFile
from gaterun.link.ports import Port

_SILENCE_SECONDS = 2.0
_VOLTS_SECONDS = 1.0  # A racing battery sags with every turn.


class Switch(Enum):
    OFF = auto()
    READY = auto()
    """Disarmed, but about to be armed."""
    ARMED = auto()


class Output(NamedTuple):
    switch: Switch
    throttle: float = 0.0
    rates: Array = np.zeros(3)


class Radio(ABC):
    has_telemetry = True

    def __init__(self, link: LinkFile) -> None:
        self.port = Port(link.radio)
        self.armed: bool | None = None
        """As the flight controller reports it, and obeying us. None if it cannot say."""
        self.volts: float | None = None
        self.heard_at = self._volts_at = -math.inf

    @property
    def bad_frames(self) -> int:
        return 0

    def silent(self, now: float) -> bool:
        return self.has_telemetry and now - self.heard_at > _SILENCE_SECONDS

    def objections(self) -> list[str]:
        """Why the flight controller should not be armed, by its own account."""
        return []

    def why_disarmed(self) -> str | None:
        return None

    @abstractmethod
    def insist_on_disarming(self) -> None:
        """Even if it was not we who armed it."""

    @abstractmethod
    def listen(self, now: float) -> None: ...

    @abstractmethod
    def send(self, output: Output, now: float) -> None:
        """Once every control period."""

    def _note_volts(self, volts: float | None, now: float) -> None:
        """Zero is what a flight controller without a sensor reports."""
        if volts:
            share, before = min((now - self._volts_at) / _VOLTS_SECONDS, 1), self.volts or volts
            self.volts, self._volts_at = before + share * (volts - before), now
