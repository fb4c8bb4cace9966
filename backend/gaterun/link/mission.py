"""What the link must know of a flight in order to begin and end it without the solver."""

from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array
from gaterun.flight.settings import FlightSettings
from gaterun.link.config import Geofence
from gaterun.track.gates import Frames
from gaterun.track.tunnel import Tunnel
from gaterun.vehicle.drone import Drone

_CLEAR_IN_RADII = 1.75
_SIDESTEPS_IN_RADII = (2.5, 5, 8)
_DIRECTIONS = [np.array([np.cos(it), np.sin(it), 0]) for it in np.arange(8) * np.pi / 4]


@dataclass(frozen=True)
class Mission:
    id: str
    drone: Drone
    start: Array
    start_yaw: float
    frames: Frames
    extent: Array
    """(2, 3), the lowest and the highest corner of a box around the tunnel."""

    @classmethod
    def of(cls, mission_id: str, settings: FlightSettings, tunnel: Tunnel) -> "Mission":
        centerline, frames = tunnel.centerline, Frames.of(settings.track.gates)
        start = centerline.start, centerline.start_yaw
        return cls(mission_id, settings.drone, *start, frames, tunnel_extent(tunnel))

    def is_clear(self, start: Array, end: Array) -> bool:
        """The straight way between them passes no frame closer than it begins, or than is safe."""
        count = int(2 * np.linalg.norm(end - start) / self.drone.radius) + 2
        way = np.linspace(start, end, min(count, 200))
        near = self.frames.near(way, 2 * _CLEAR_IN_RADII * self.drone.radius)
        if not len(near):
            return True
        gaps = self.frames[near].distances(way).min(axis=0)
        return bool(gaps.min() >= min(_CLEAR_IN_RADII * self.drone.radius, 0.9 * gaps[0]))

    def landing_approach(self, position: Array, fence: Geofence) -> Array:
        """The nearest point at this height from which the way down is clear of every gate."""
        margin = 2 * self.drone.radius
        inside = np.clip(position, np.add(fence.min, margin), np.subtract(fence.max, margin))
        inside[2] = position[2]
        steps = (
            radii * self.drone.radius * it for radii in _SIDESTEPS_IN_RADII for it in _DIRECTIONS
        )
        for spot in (inside, *(inside + step for step in steps)):
            floor = spot * (1, 1, 0)
            within = fence.holds(np.append(spot[:2], fence.max[2]))
            if within and self.is_clear(spot, floor) and self.is_clear(position, spot):
                return spot
        return position


def tunnel_extent(tunnel: Tunnel) -> Array:
    legs = range(len(tunnel.centerline.legs))
    corners = np.vstack([tunnel.corners(leg).reshape(-1, 3) for leg in legs])
    corners[:, 2] = np.maximum(corners[:, 2], tunnel.floor)
    return np.array([corners.min(axis=0), corners.max(axis=0)])
