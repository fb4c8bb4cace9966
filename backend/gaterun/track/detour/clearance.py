"""The distances from a detour to everything around it, and the penalty on them.

With r the drone's radius, the penalty for each metre at a distance d from an object is

    max(c - d, 0)² / (4 r)⁴  +  max(min(c, 2 r) - d, 0)² / r⁴.

Its unit is that of a squared curvature, against which it is weighed. The desired clearance c is
3.5 r, or less for a small gate's frame and for the floor under a low gate.
"""

from typing import NamedTuple

import numpy as np

from gaterun.arrays import Array
from gaterun.track.collision.boundaries import ArenaPlanes
from gaterun.track.collision.collider import ClosePairs, Indices, Solids
from gaterun.track.collision.world import CollisionWorld

_DESIRED_CLEARANCE_IN_RADII = 3.5
_CONTACT_DISTANCE_IN_RADII = 2.0
_DESIRED_HEIGHT_IN_RADII = 2.5
_ATTAINABLE_FRACTION = 0.9
_PENALTY_LENGTHS_IN_RADII = np.array([[4.0], [1.0]])
_WORK_PER_POINT, _WORK_PER_PAIR = 50, 4
_MAX_WORK = 40_000_000
_POINTS_PER_ESTIMATE = 16


class Neighbours(NamedTuple):
    """K pairs of a query point and an object near it."""

    points: Indices
    """(K,), indices into the query points."""
    distances: Array
    """(K,), signed."""
    thresholds: Array
    """(2, K), the distances at which the penalty's two terms begin."""


class ClearanceField:
    def __init__(self, world: CollisionWorld, radius: float) -> None:
        self.world, self.radius = world, radius
        self.desired_clearance = _DESIRED_CLEARANCE_IN_RADII * radius
        self.weights: Array = (_PENALTY_LENGTHS_IN_RADII * radius) ** -4.0
        """(2, 1), the weights of the penalty's two terms, in 1/m⁴."""
        self.work_left = _MAX_WORK
        """The budget for a track's slow searches, counted in points and in objects near them.

        It is not counted in seconds, so that every machine finds the same route.
        """
        planes = ArenaPlanes(
            np.vstack([[0.0, 0.0, -1.0], world.arena.normals]), np.append(0.0, world.arena.offsets)
        )
        self._colliders: list[ArenaPlanes | Solids] = [planes, *world.solids]
        attainable = [np.full(len(planes), np.inf), *(kind.opening_radii for kind in world.solids)]
        lowest_gate = world.floor.heights(world.frames.centers).min()
        attainable[0][0] = min(lowest_gate, _DESIRED_HEIGHT_IN_RADII * radius)
        caps = np.array([[self.desired_clearance], [_CONTACT_DISTANCE_IN_RADII * radius]])
        self._thresholds = [np.minimum(_ATTAINABLE_FRACTION * each, caps) for each in attainable]

    def neighbours(self, points: Array, within: float) -> Neighbours:
        """Returns at least every pair of an object and a (P, 3) point closer than `within`."""
        return self._join(self._close_pairs(points, within))

    def linearise(self, points: Array, within: float) -> tuple[Neighbours, Array]:
        """Returns the pairs closer than `within`, and the (K, 3) gradients of their distances."""
        found = [pairs.closer_than(within) for pairs in self._close_pairs(points, within)]
        gradients = [
            collider.pair_gradients(pairs.objects, points.take(pairs.points, axis=0))
            for collider, pairs in zip(self._colliders, found, strict=True)
        ]
        return self._join(found), np.vstack(gradients)

    def penalties(self, neighbours: Neighbours, count: int) -> Array:
        """Returns the penalty at each of the `count` query points, in 1/m²."""
        shortfalls = np.maximum(neighbours.thresholds - neighbours.distances, 0)
        by_pair = self.weights[:, 0] @ shortfalls**2
        return np.bincount(neighbours.points, by_pair, count).astype(float, copy=False)

    def estimate_work(self, points: Array) -> float:
        """Returns about what one query of these points would take from the budget."""
        sample, before = points[:: len(points) // _POINTS_PER_ESTIMATE + 1], self.work_left
        self._close_pairs(sample, self.desired_clearance)
        return (before - self.work_left) * len(points) / len(sample)

    def _close_pairs(self, points: Array, within: float) -> list[ClosePairs]:
        found = [collider.close_pairs(points, within) for collider in self._colliders]
        pairs = sum(len(each.points) for each in found)
        self.work_left -= _WORK_PER_POINT * len(points) + _WORK_PER_PAIR * pairs
        return found

    def _join(self, found: list[ClosePairs]) -> Neighbours:
        thresholds = [
            table.take(pairs.objects, axis=1)
            for table, pairs in zip(self._thresholds, found, strict=True)
        ]
        return Neighbours(
            np.concatenate([pairs.points for pairs in found]),
            np.concatenate([pairs.distances for pairs in found]),
            np.concatenate(thresholds, axis=1),
        )
