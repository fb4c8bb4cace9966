"""The planes that bound the flight volume: the floor, and the arena's walls and ceiling."""

from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array
from gaterun.track.collision.collider import Collider, Indices
from gaterun.track.model import Arena


class Floor(Collider):
    """The plane z = 0."""

    finding_kind = "floor"
    remedy = "raise or tilt the gates, or add a shaping point"

    def __len__(self) -> int:
        return 1

    def name(self, index: int) -> str:
        return "the floor"

    def distances(self, points: Array) -> Array:
        return self.heights(points)[None]

    def heights(self, points: Array) -> Array:
        """Returns the (...) signed distances of (..., 3) points above the floor."""
        return points[..., 2]


@dataclass(frozen=True)
class ArenaPlanes(Collider):
    """The four walls and the ceiling, or no planes at all for a track without an arena.

    The signed distance of a point p from a plane is offset - normal · p, positive inside.
    """

    normals: Array
    """(N, 3), unit vectors along the world's axes that point out of the arena."""
    offsets: Array
    """(N,), in metres."""

    finding_kind = "wall"
    remedy = "move the gates in, or enlarge the arena"

    @classmethod
    def of(cls, arena: Arena | None) -> "ArenaPlanes":
        if arena is None:
            return cls(np.zeros((0, 3)), np.zeros(0))
        offsets = [arena.x[1], arena.y[1], arena.height, -arena.x[0], -arena.y[0]]
        return cls(np.vstack([np.eye(3), -np.eye(3)[:2]]), np.array(offsets))

    def __len__(self) -> int:
        return len(self.offsets)

    def name(self, index: int) -> str:
        return "the arena's wall"

    def distances(self, points: Array) -> Array:
        return (self.offsets - points @ self.normals.T).T

    def pair_gradients(self, indices: Indices, points: Array) -> Array:
        """Returns the (K, 3) gradients of the distances from plane `indices[k]` to `points[k]`."""
        return -self.normals.take(indices, axis=0)

    def min_distances(self, points: Array) -> Array:
        """Returns the (P,) signed distances to the nearest plane, or infinity without an arena."""
        nearest: Array = self.distances(points).min(axis=0, initial=np.inf)
        return nearest

    def box(self) -> tuple[Array, Array]:
        """Returns the lower and the upper corner. They are infinite where there is no plane."""
        offsets = self.offsets[:, None]
        lower = np.where(self.normals < 0, -offsets, -np.inf).max(axis=0, initial=-np.inf)
        upper = np.where(self.normals > 0, offsets, np.inf).min(axis=0, initial=np.inf)
        return lower, upper
