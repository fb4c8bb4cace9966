"""What every source of state offers."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from gaterun.arrays import Array

# The offset creeps, in seconds a second, since a step in time would look like one in position.
_CREEP_LATER, _CREEP_EARLIER = 2e-4, 4e-3
# Past these it steps: the first poses had been waiting, or the source has restarted.
_FAR_EARLIER_SECONDS, _FAR_LATER_SECONDS = 0.02, 1.0


class Pose(NamedTuple):
    time: float
    """When it was taken, on our clock."""
    position: Array
    quat_wxyz: Array
    motion: tuple[Array, Array] | None = None
    """Velocity and body rates, if the source has them."""


class StateSource(ABC):
    fault: str | None = None
    """Why no poses come, if that is known."""

    @abstractmethod
    def poll(self) -> list[Pose]:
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
        """`arrived` must be read from the clock after the poses were."""
        if not theirs:
            return []
        offset = arrived - max(theirs)
        before, elapsed = self._offset, arrived - self._last
        if before is not None and -_FAR_EARLIER_SECONDS < offset - before < _FAR_LATER_SECONDS:
            offset = max(offset, before - _CREEP_EARLIER * elapsed)
            offset = min(offset, before + _CREEP_LATER * elapsed)
        self._offset, self._last = offset, arrived
        return [time + offset for time in theirs]
