"""What the closed loop needs from a controller."""

from enum import StrEnum
from typing import NamedTuple, Protocol

from gaterun.arrays import Array


class ControllerKind(StrEnum):
    MPCC_PLUS_PLUS = "mpcc++"
    BASELINE = "mpcc"


class ControlOutput(NamedTuple):
    command: Array
    """(4,), collective thrust and body rates. Always finite and within the drone's bounds."""
    failure: str | None
    """How the solve failed, if it did."""
    solve_seconds: float
    progress: float
    """Of the centerline point abreast of the drone, counted on over the laps, m."""
    prediction: Array
    """`thrusts` and `horizon` in one, since few flights are asked for either."""

    @property
    def thrusts(self) -> Array:
        """(4,), the estimate of each rotor's thrust now, N."""
        return self.prediction[:4]

    @property
    def horizon(self) -> Array:
        """(nodes + 1, 3), the predicted positions."""
        return self.prediction[4:].reshape(-1, 3)

    @property
    def solved(self) -> bool:
        return self.failure is None


class Controller(Protocol):
    @property
    def reach(self) -> float:
        """The progress at which the present plan ends."""

    def compute_command(self, measured: Array) -> ControlOutput:
        """The command for a measured body state. Called once every control period."""

    def record_applied_command(self, command: Array) -> None:
        """The last decision came too late, and the drone flew this command instead."""

    def stop(self) -> None:
        """From now on, brake along the track to a hover."""
