"""The geometry of a track's cylinders and boxes, vectorised over obstacles and points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaterun.arrays import Array, norm
from gaterun.track.collision.collider import Indices, Solids
from gaterun.track.collision.convex import ConvexParts
from gaterun.track.findings import obstacle_field
from gaterun.track.model import Cylinder, Obstacle


@dataclass(frozen=True)
class Obstacles(Solids):
    """N upright obstacles in file order. Each is the Minkowski sum of a box and a level disc.

    A box has no disc, and a cylinder's box is its axis, so one formula measures both shapes.
    """

    centers: Array
    """(N, 3), in the world frame."""
    yaws: Array
    """(N,), in radians."""
    half_sizes: Array
    """(N, 3), along each box's own axes."""
    disc_radii: Array
    """(N,), in metres."""

    @classmethod
    def of(cls, obstacles: Sequence[Obstacle]) -> "Obstacles":
        rows = [
            (*each.position, 0.0, 0.0, 0.0, each.height, each.radius)
            if isinstance(each, Cylinder)
            else (*each.position, each.yaw_deg, *each.size, 0.0)
            for each in obstacles
        ]
        table = np.array(rows, float).reshape(-1, 8)
        return cls(table[:, :3].copy(), np.radians(table[:, 3]), table[:, 4:7] / 2, table[:, 7])

    def name(self, index: int) -> str:
        return f"obstacle {index + 1}"

    def field(self, index: int) -> str:
        return obstacle_field(index, "position")

    @cached_property
    def world_from_obstacle(self) -> Array:
        """(N, 3, 3), rotations whose columns are each box's axes."""
        cos, sin, zero = np.cos(self.yaws), np.sin(self.yaws), np.zeros(len(self))
        entries = [cos, -sin, zero, sin, cos, zero, zero, zero, zero + 1]
        return np.column_stack(entries).reshape(-1, 3, 3)

    @cached_property
    def bounding_radii(self) -> Array:
        return np.hypot(norm(self.half_sizes[:, :2]) + self.disc_radii, self.half_sizes[:, 2])

    def pair_distances(self, indices: Indices, points: Array) -> Array:
        """Returns the signed distances |max(q, 0)| + min(max(q), 0).

        q holds the signed distance from the outline in plan, and from the span of heights.
        """
        x, y, z, cos, sin, half_x, half_y, half_z, radius = self._table.take(indices, axis=1)
        x, y, z = points[:, 0] - x, points[:, 1] - y, points[:, 2] - z
        in_plan = _box_distances(abs(cos * x + sin * y) - half_x, abs(cos * y - sin * x) - half_y)
        return _box_distances(in_plan - radius, abs(z) - half_z)

    def distance_lower_bound(self, index: int, position: list[float]) -> float:
        """Returns the distance itself, or zero inside."""
        x, y, z, cos, sin, half_x, half_y, half_z, radius = self._as_lists[index]
        x, y, z = position[0] - x, position[1] - y, position[2] - z
        along, across = abs(cos * x + sin * y) - half_x, abs(cos * y - sin * x) - half_y
        in_plan = math.hypot(max(along, 0), max(across, 0)) - radius
        return math.hypot(max(in_plan, 0), max(abs(z) - half_z, 0))

    @cached_property
    def _broad_phase_bounds(self) -> tuple[Array, Array]:
        return self.centers[:, :2], norm(self.half_sizes[:, :2]) + self.disc_radii

    def convex_parts(self) -> ConvexParts:
        shapes = self.centers, self.world_from_obstacle, self.half_sizes, self.disc_radii
        return ConvexParts(*shapes, owners=np.arange(len(self)))

    @cached_property
    def _table(self) -> Array:
        """(9, N): the centre, the yaw's cosine and sine, the half sizes and the disc's radius."""
        rotation = np.cos(self.yaws), np.sin(self.yaws)
        return np.vstack([self.centers.T, *rotation, self.half_sizes.T, self.disc_radii])

    @cached_property
    def _as_lists(self) -> list[list[float]]:
        rows: list[list[float]] = self._table.T.tolist()
        return rows


def _box_distances(first: Array, second: Array) -> Array:
    """Returns the signed distances from a rectangle, given how far beyond its sides points are."""
    outside = np.sqrt(np.maximum(first, 0) ** 2 + np.maximum(second, 0) ** 2)
    distances: Array = outside + np.minimum(np.maximum(first, second), 0)
    return distances
