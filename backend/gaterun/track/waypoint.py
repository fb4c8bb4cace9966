"""A point that the centerline runs through, with its direction there."""

from dataclasses import dataclass

from gaterun.arrays import Array


@dataclass(frozen=True, eq=False)
class Waypoint:
    position: Array
    direction: Array
    """A unit vector."""
    is_at_rest: bool = False
    """Whether the drone hovers here, so that a detour may leave in another direction."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Waypoint) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> bytes:
        return self.position.tobytes() + self.direction.tobytes()
