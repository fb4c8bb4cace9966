"""Checks the straight paths of the take-off and the landing, and finds a place to land."""

import numpy as np
from numpy.typing import NDArray

from gaterun.arrays import Array, norm
from gaterun.link.config import Geofence
from gaterun.track.collision.collider import Solids
from gaterun.track.collision.world import CollisionWorld

_SAFE_DISTANCE_IN_RADII = 1.75
_ABOVE_OBSTACLE_IN_RADII = 1.25
_MAX_PATH_POINTS = 200
_MAX_SEARCH_DISTANCE = 15.0  # The drone flies there at 1 m/s.
# These are the radius of each ring of candidates, in drone radii, and their number.
_RINGS = ((0, 1), (2.5, 8), (5, 8), (8, 8), (12, 16), (18, 16), (27, 16), (45, 16), (75, 16))
_ON_FLOOR = np.array([1.0, 1.0, 0.0])


class Airspace:
    """The gates and obstacles, as a drone of one radius must avoid them in slow flight."""

    def __init__(self, world: CollisionWorld, radius: float) -> None:
        self._world, self._radius = world, radius
        self._safe_distance = _SAFE_DISTANCE_IN_RADII * radius

    def in_the_way(self, start: Array, end: Array) -> str | None:
        """Returns the name of what the straight path comes too close to, if anything."""
        if self._are_clear(start[None], end[None])[0]:
            return None
        path = self._paths(start[None], end[None])[0]
        distances = [(kind.distances(path).min(axis=1), kind) for kind in self._world.solids]
        least, kind = min(distances, key=lambda pair: pair[0].min())
        return kind.name(int(least.argmin()))

    def is_above_obstacle(self, position: Array) -> bool:
        """Returns whether a descent from here would touch an obstacle, or very nearly."""
        if not self._world.obstacles:
            return False
        distance = self._descent_distances(position[None])[0]
        return bool(distance < _ABOVE_OBSTACLE_IN_RADII * self._radius)

    def landing_point(self, position: Array, fence: Geofence) -> Array:
        """Returns a point at this height, inside the fence, with clear paths to it and down.

        It searches rings of growing radius. If there is no such point, it returns `position`.
        """
        margin = 2 * self._radius
        inside = np.clip(position, np.add(fence.min, margin), np.subtract(fence.max, margin))
        inside[2] = position[2]
        for radii, count in _RINGS:
            angles = 2 * np.pi / count * np.arange(count)
            directions = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(count)])
            points = inside + min(radii * self._radius, _MAX_SEARCH_DISTANCE) * directions
            points = points[[fence.contains(np.append(each[:2], fence.max[2])) for each in points]]
            if len(points):
                points = points[self._descent_distances(points) >= self._safe_distance]
            if len(points):
                points = points[self._are_clear(points, points * _ON_FLOOR)]
            if len(points):
                points = points[self._are_clear(np.tile(position, (len(points), 1)), points)]
            if len(points):
                point: Array = points[0]
                return point
        return position

    def _are_clear(self, starts: Array, ends: Array) -> NDArray[np.bool_]:
        """A path that starts closer than the safe distance is clear if it gets under 10% closer."""
        distances = self._distances(self._paths(starts, ends), self._world.solids)
        required = np.minimum(self._safe_distance, 0.9 * distances[:, 0])
        is_clear: NDArray[np.bool_] = distances.min(axis=1) >= required
        return is_clear

    def _descent_distances(self, points: Array) -> Array:
        """Returns the least distance to an obstacle on the way down from each (N, 3) point."""
        descents = self._paths(points, points * _ON_FLOOR)
        least: Array = self._distances(descents, self._world.obstacles).min(axis=1)
        return least

    def _paths(self, starts: Array, ends: Array) -> Array:
        count = int(2 * norm(ends - starts).max() / self._radius) + 2
        return np.linspace(starts, ends, min(count, _MAX_PATH_POINTS), axis=1)

    def _distances(self, paths: Array, kinds: tuple[Solids, ...]) -> Array:
        """Returns the (N, P) distances of (N, P, 3) paths, up to twice the safe distance."""
        points, within = paths.reshape(-1, 3), 2 * self._safe_distance
        distances = np.full(len(points), within)
        for kind in kinds:
            pairs = kind.close_pairs(points, within)
            np.minimum.at(distances, pairs.points, pairs.distances)
        return distances.reshape(paths.shape[:2])
