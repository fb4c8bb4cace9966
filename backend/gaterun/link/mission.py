"""What the link must know of a flight in order to take off and land without the solver."""

from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array
from gaterun.flight.settings import FlightSettings
from gaterun.link.calibration import Calibration
from gaterun.link.config import Geofence
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.tunnel import Tunnel
from gaterun.vehicle.drone import Drone

_SAFE_DISTANCE_IN_RADII = 1.75
_SEARCH_DISTANCES_IN_RADII = (2.5, 5, 8)
_SEARCH_DIRECTIONS = [
    np.array([np.cos(angle), np.sin(angle), 0]) for angle in np.arange(8) * np.pi / 4
]


@dataclass(frozen=True)
class Mission:
    id: str
    drone: Drone
    start: Array
    start_yaw: float
    world: CollisionWorld
    extent: Array
    """The tunnel's bounding box, as `tunnel_extent` returns it."""
    calibration: Calibration | None

    @classmethod
    def from_settings(
        cls,
        mission_id: str,
        settings: FlightSettings,
        tunnel: Tunnel,
        calibration: Calibration | None = None,
    ) -> "Mission":
        centerline, world = tunnel.centerline, CollisionWorld.of(settings.track)
        start = centerline.start, centerline.start_yaw
        return cls(mission_id, settings.drone, *start, world, tunnel_extent(tunnel), calibration)

    def is_path_clear(self, start: Array, end: Array) -> bool:
        """Returns whether the straight path keeps a safe distance from every gate and obstacle.

        A path that starts too close is clear if it gets no more than 10% closer.
        """
        count = int(2 * np.linalg.norm(end - start) / self.drone.radius) + 2
        path = np.linspace(start, end, min(count, 200))
        safe_distance = _SAFE_DISTANCE_IN_RADII * self.drone.radius
        distances = self.world.solid_distances(path, within=2 * safe_distance)
        return bool(distances.min() >= min(safe_distance, 0.9 * distances[0]))

    def landing_point(self, position: Array, fence: Geofence) -> Array:
        """Returns a nearby point at this height, inside the fence, with a clear path to the floor.

        If there is none, it returns `position`.
        """
        margin = 2 * self.drone.radius
        inside = np.clip(position, np.add(fence.min, margin), np.subtract(fence.max, margin))
        inside[2] = position[2]
        offsets = (
            radii * self.drone.radius * direction
            for radii in _SEARCH_DISTANCES_IN_RADII
            for direction in _SEARCH_DIRECTIONS
        )
        for point in (inside, *(inside + offset for offset in offsets)):
            if (
                fence.contains(np.append(point[:2], fence.max[2]))
                and self.is_path_clear(point, point * (1, 1, 0))
                and self.is_path_clear(position, point)
            ):
                return point
        return position


def tunnel_extent(tunnel: Tunnel) -> Array:
    """Returns the lowest and highest corner of the tunnel's bounding box, with shape (2, 3)."""
    legs = range(len(tunnel.centerline.legs))
    corners = np.vstack([tunnel.corners(leg).reshape(-1, 3) for leg in legs])
    corners[:, 2] = np.maximum(corners[:, 2], tunnel.floor)
    return np.array([corners.min(axis=0), corners.max(axis=0)])
