"""The interface between the closed loop and a drone, simulated or real."""

from typing import Protocol

from gaterun.arrays import Array


class Plant(Protocol):
    """States and commands are laid out as in `vehicle.state`."""

    def measure(self) -> Array:
        """Returns the measured body state, which is all that the controller sees."""

    def true_state(self) -> Array:
        """Returns the best available body state, for the judge and the log only.

        Each step calls this first, so a real drone's plant waits here for the next period.
        """

    def advance(self, command: Array) -> None:
        """Applies a collective thrust and body rates for one control period."""
