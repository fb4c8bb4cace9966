"""The interfaces of the things in a collision world."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaterun.arrays import Array, dot, norm
from gaterun.track.collision.convex import ConvexParts
from gaterun.track.findings import FindingKind

Indices = NDArray[np.intp]

ALL = slice(None)
_MAX_PAIRS_PER_QUERY = 200_000  # This bounds the memory on a long leg among many solids.
_DIFFERENCE_STEP = 1e-6
_DIFFERENCE_OFFSETS = _DIFFERENCE_STEP * np.eye(4, 3)[:, None]


class ClosePairs(NamedTuple):
    """K pairs of an object and a query point, ordered by point. Each array has the shape (K,)."""

    objects: Indices
    points: Indices
    distances: Array

    def closer_than(self, distance: float) -> "ClosePairs":
        kept = np.flatnonzero(self.distances < distance)
        return ClosePairs(self.objects[kept], self.points[kept], self.distances[kept])


class Collider(ABC):
    """N objects of one kind, held in arrays so that one call measures all of them.

    Distances are Euclidean, in metres, from a point to an object's surface. They are signed:
    inside an object they are negative, or zero if it has no thickness.
    """

    finding_kind: ClassVar[FindingKind] = "obstacle"
    remedy: ClassVar[str] = "move it, or add a shaping point"
    """What a check advises when the centerline comes too close."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def name(self, index: int) -> str:
        """Returns what messages call one object, such as "the frame of gate 2"."""

    @abstractmethod
    def distances(self, points: Array) -> Array:
        """Returns the (N, P) distances from each object to (P, 3) world points."""

    def close_pairs(self, points: Array, within: float) -> ClosePairs:
        """Returns every pair that is closer than `within`, and possibly some that are not."""
        distances = self.distances(points).transpose()
        point, index = np.nonzero(distances < within)
        return ClosePairs(index, point, distances[point, index])

    def field(self, index: int) -> str | None:
        """Returns the object's place in the track file, if a finding should point there."""
        return None

    @cached_property
    def opening_radii(self) -> Array:
        """(N,), the best clearance on a route that has to pass through the object, or infinity."""
        return np.full(len(self), np.inf)


class Solids(Collider):
    """Bounded objects, such as gate frames. A new kind of convex obstacle subclasses this.

    Queries have two phases. The broad phase, written here, discards pairs by the solids' bounding
    spheres. The narrow phase, `pair_distances`, measures the rest.
    """

    centers: Array
    """(N, 3), the centres of the bounding spheres in the world frame."""

    @property
    @abstractmethod
    def bounding_radii(self) -> Array:
        """(N,), the radii of spheres around `centers` that enclose the solids."""

    @abstractmethod
    def pair_distances(self, indices: Indices, points: Array) -> Array:
        """Returns the (K,) signed distances from solid `indices[k]` to `points[k]`."""

    def convex_parts(self) -> ConvexParts:
        """Returns convex parts that cover the solids. The default encloses each bounding sphere."""
        radii, upright = self.bounding_radii, np.tile(np.eye(3), (len(self), 1, 1))
        half_sizes = np.outer(radii, [0.0, 0.0, 1.0])
        return ConvexParts(self.centers, upright, half_sizes, radii, np.arange(len(self)))

    def __len__(self) -> int:
        return len(self.centers)

    def pair_gradients(self, indices: Indices, points: Array) -> Array:
        """Returns the (K, 3) gradients of `pair_distances`, by forward differences."""
        shifted = (points + _DIFFERENCE_OFFSETS).reshape(-1, 3)
        distances = self.pair_distances(np.concatenate([indices] * 4), shifted).reshape(4, -1)
        gradients: Array = (distances[:3] - distances[3]).T / _DIFFERENCE_STEP
        return gradients

    def distinct(self) -> Indices:
        """Returns the indices of the solids, without the repeats of one that is listed twice."""
        return np.arange(len(self))

    def distances(self, points: Array, subset: Indices | slice = ALL) -> Array:
        """Returns the (N, P) distances from each solid of `subset` to (P, 3) world points."""
        indices = np.arange(len(self))[subset]
        pairs = np.repeat(indices, len(points)), np.tile(points, (len(indices), 1))
        return self.pair_distances(*pairs).reshape(len(indices), len(points))

    def distance_lower_bound(self, index: int, position: list[float]) -> float:
        """Returns at most the distance to one solid. It avoids NumPy, as the judge calls it."""
        center, radius = self._bounding_spheres[index]
        return math.dist(position, center) - radius

    def near(self, points: Array, within: float) -> Indices:
        """Returns the distinct solids that may be within this distance of the points' bounding box.

        `points` has the shape (P, 3).
        """
        by_axis = np.ascontiguousarray(points.T)
        nearest_in_box = np.minimum(np.maximum(self.centers, by_axis.min(1)), by_axis.max(1))
        is_near = norm(self.centers - nearest_in_box) <= self.bounding_radii + within
        return np.flatnonzero(is_near & self._is_distinct)

    def close_pairs(self, points: Array, within: float) -> ClosePairs:
        near = self.near(points, within)
        if len(points) * len(near) > _MAX_PAIRS_PER_QUERY:
            half = len(points) // 2
            first = self.close_pairs(points[:half], within).closer_than(within)
            second = self.close_pairs(points[half:], within).closer_than(within)
            return ClosePairs(
                np.append(first.objects, second.objects),
                np.append(first.points, second.points + half),
                np.append(first.distances, second.distances),
            )
        centers, radii = self._broad_phase_bounds
        centers, radii, seen = centers[near], radii[near] + within, points[:, : centers.shape[1]]
        # One matrix product tests |p - c|² < r² for all pairs, as |p|² - 2 p·c < r² - |c|².
        left = np.column_stack([seen, dot(seen, seen)])
        right = np.column_stack([-2 * centers, np.ones(len(near))])
        close = np.flatnonzero(left @ right.T < radii**2 - dot(centers, centers))
        point, column = np.divmod(close, max(len(near), 1))
        index = near[column]
        return ClosePairs(index, point, self.pair_distances(index, points.take(point, axis=0)))

    @cached_property
    def _broad_phase_bounds(self) -> tuple[Array, Array]:
        """The centres and radii of bounding spheres, or of circles in plan if those are tighter."""
        return self.centers, self.bounding_radii

    @cached_property
    def _is_distinct(self) -> NDArray[np.bool_]:
        return np.bincount(self.distinct(), minlength=len(self)) > 0

    @cached_property
    def _bounding_spheres(self) -> list[tuple[list[float], float]]:
        return list(zip(self.centers.tolist(), self.bounding_radii.tolist(), strict=True))
