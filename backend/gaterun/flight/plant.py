"""What the loop needs from a drone, simulated or real."""

from typing import Protocol

from gaterun.arrays import Array


class Plant(Protocol):
    """States and commands are laid out as in `vehicle.state`."""

    def measure(self) -> Array:
        """The body state as the controller gets to see it."""

    def true_state(self) -> Array:
        """The best knowledge of the body state, for the judge and the log alone.

        Each step begins with this, so a real drone waits here for its next period.
        """

    def advance(self, command: Array) -> None:
        """Send collective thrust and body rates, for one control period."""
