"""The collision world that the router, tunnel, checks, judge and minimum-time lap share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array
from gaterun.registry import Registry
from gaterun.track.collision.boundaries import ArenaPlanes, Floor
from gaterun.track.collision.collider import Collider, Solids
from gaterun.track.collision.obstacles import Obstacles
from gaterun.track.gates import Frames
from gaterun.track.model import Track

OBSTACLE_KINDS: Registry[Callable[[Track], Solids]] = Registry(
    "obstacle kind", {"upright": lambda track: Obstacles.of(track.obstacles)}
)
"""Each entry returns all of a track's obstacles of one kind, which may be none."""


@dataclass(frozen=True)
class CollisionWorld:
    floor: Floor
    arena: ArenaPlanes
    frames: Frames
    obstacles: tuple[Solids, ...]
    """One entry for each registered kind of which the track has any."""

    @classmethod
    def of(cls, track: Track) -> "CollisionWorld":
        """Builds the world of a track that has at least one gate."""
        kinds = (obstacles_of(track) for obstacles_of in OBSTACLE_KINDS.values())
        obstacles = tuple(solids for solids in kinds if len(solids))
        return cls(Floor(), ArenaPlanes.of(track.arena), Frames.of(track.gates), obstacles)

    @property
    def solids(self) -> tuple[Solids, ...]:
        return (self.frames, *self.obstacles)

    @property
    def colliders(self) -> tuple[Collider, ...]:
        return (self.floor, self.arena, *self.solids)

    def bounds(self, radius: float) -> tuple[Array, Array]:
        """Returns the corners of the box in which a sphere's centre clears the floor and arena."""
        lower, upper = self.arena.box()
        lower[2] = 0.0
        return lower + radius, upper - radius

    def solid_distances(self, points: Array, within: float = np.inf) -> Array:
        """Returns the (P,) distances from (P, 3) points to the nearest frame or obstacle.

        A distance above `within` may be overestimated, up to infinity.
        """
        by_kind = [solids.distances(points, solids.near(points, within)) for solids in self.solids]
        nearest: Array = np.vstack(by_kind).min(axis=0, initial=np.inf)
        return nearest
