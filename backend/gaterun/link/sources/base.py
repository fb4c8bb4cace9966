"""What every source of state offers."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from gaterun.arrays import Array

_DRIFT = 2e-4  # How much faster our clock may run than theirs.
_RESTARTED_SECONDS = 1.0


class Pose(NamedTuple):
    time: float
    """When it was taken, on our clock."""
    position: Array
    quat_wxyz: Array
    motion: tuple[Array, Array] | None = None
    """Velocity and body rates, if the source has them."""


class Source(ABC):
    fault: str | None = None
    """Why no poses come, if that is known."""

    @abstractmethod
    def poll(self, now: float) -> list[Pose]:
        """The poses that have arrived, oldest first. It never waits."""

    @abstractmethod
    def close(self) -> None: ...


class ForeignClock:
    """Puts a source's times on our clock, going by the poses that reached us soonest.

    Times of arrival will not do: at 20 m/s, a millisecond of jitter is 2 cm.
    """

    def __init__(self) -> None:
        self._offset: float | None = None
        self._last = 0.0

    def ours(self, theirs: list[float], arrived: float) -> list[float]:
        if not theirs:
            return []
        offset = arrived - max(theirs)
        if self._offset is not None and offset < self._offset + _RESTARTED_SECONDS:
            offset = min(offset, self._offset + _DRIFT * (arrived - self._last))
        self._offset, self._last = offset, arrived
        return [time + offset for time in theirs]
