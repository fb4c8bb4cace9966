"""Moves the tunnel's walls in, so that its cross-sections keep clear of frames and obstacles."""

from abc import ABC, abstractmethod

import numpy as np

from gaterun.arrays import Array, dot, norm
from gaterun.track.centerline import Leg
from gaterun.track.collision.collider import Solids
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.gates import Frames

KEEP_OUT_IN_RADII = 1.75
"""The walls stay this far from the arena, and at least this far from obstacles."""
MIN_HALF_WIDTH = 0.01
_MIN_SHARE_OF_GAP = 1 / 3
"""Where the centerline itself is close to an obstacle, the tunnel gets this much of the gap."""
_MIN_ROOM_IN_RADII = 0.1
"""An extra margin leaves this much. With none, a wall that barely faces an obstacle would close."""
_MAX_DEFAULT_MARGIN = 0.15
"""In metres, as a small drone leaves the tunnel by as much as a large one at the same speed."""
_SAMPLES_PER_CHUNK = 128  # This bounds the memory on a long leg.
_MAX_SPHERES_PER_BOUNDING_RADIUS = 60  # This bounds the memory on a large solid.

# The walls are in the order +n, -n, +b, -b.
WALL_AXES = np.array([0, 0, 1, 1])
WALL_SIGNS = np.array([1.0, -1.0, 1.0, -1.0])
_FIRST_WALLS = np.array([0, 2])


class KeepOut(ABC):
    """The space around solids of one kind that the tunnel must stay out of."""

    @abstractmethod
    def narrow(self, leg: Leg, walls: Array) -> Array:
        """Returns the leg's (S, 4) walls, moved in as far as needed."""


class SphereCover(KeepOut):
    """Approximates frames, which are not convex, by keep-out spheres around points on them."""

    def __init__(self, solids: Frames, keep_out: Array) -> None:
        """`keep_out` is (N,), the radius of the spheres on each solid."""
        self._solids, self._keep_out = solids, keep_out
        self._max_keep_out = float(keep_out[solids.distinct()].max())
        min_spacings = solids.bounding_radii / _MAX_SPHERES_PER_BOUNDING_RADIUS
        self._spacings = np.maximum(keep_out / 2.5, min_spacings)
        self._spheres: dict[int, Array] = {}

    def narrow(self, leg: Leg, walls: Array) -> Array:
        """For each sphere that a cross-section cuts, moves in the wall that loses the least."""
        firsts = range(0, len(walls), _SAMPLES_PER_CHUNK)
        chunks = [slice(first, first + _SAMPLES_PER_CHUNK) for first in firsts]
        return np.vstack(
            [self._narrow(leg.points[chunk], leg.axes[chunk], walls[chunk]) for chunk in chunks]
        )

    def _spheres_of(self, index: int) -> Array:
        """Returns (P, 4) centres and radii. A solid far from the tunnel is never sampled."""
        if index not in self._spheres:
            points = self._solids.surface_points(index, self._spacings[index])
            radii = np.full(len(points), self._keep_out[index])
            self._spheres[index] = np.column_stack([points, radii])
        return self._spheres[index]

    def _narrow(self, centers: Array, axes: Array, walls: Array) -> Array:
        near = self._solids.near(centers, np.sqrt(2) * walls.max() + self._max_keep_out)
        if not len(near):
            return walls
        spheres = np.vstack([self._spheres_of(index) for index in near.tolist()])
        planes = np.column_stack([axes[:, 0], -dot(axes[:, 0], centers)]).astype(np.float32)
        points = np.vstack([spheres[:, :3].T, np.ones(len(spheres))]).astype(np.float32)
        near_plane = np.abs(planes @ points) < np.float32(self._max_keep_out)
        sample, sphere = np.divmod(np.flatnonzero(near_plane), len(spheres))
        offsets = spheres[:, :3].take(sphere, axis=0) - centers.take(sample, axis=0)
        local = np.einsum("pai,pi->pa", axes.take(sample, axis=0), offsets)
        # Most spheres are far outside the cross-section, and a cheap test discards them.
        sideways = np.maximum(np.abs(local[:, 1]), np.abs(local[:, 2]))
        close = np.flatnonzero(sideways < walls.max(axis=1).take(sample) + self._max_keep_out)
        sample, local, keep_out = sample[close], local[close], spheres[sphere[close], 3]
        disc_radii = np.sqrt(np.maximum(keep_out**2 - local[:, 0] ** 2, 0))
        toward_wall = local[:, 1 + WALL_AXES] * WALL_SIGNS
        intersects = norm(np.maximum(toward_wall - walls[sample], 0)) < disc_radii
        sample, allowed = sample[intersects], toward_wall[intersects] - disc_radii[intersects, None]
        wall = (allowed / np.maximum(walls[sample], MIN_HALF_WIDTH)).argmax(axis=1)
        narrowed = walls.copy()
        np.minimum.at(narrowed, (sample, wall), allowed[np.arange(len(wall)), wall])
        return narrowed


class SeparatingPlanes(KeepOut):
    """Keeps each cross-section behind a tangent plane of every convex obstacle near it.

    The plane is normal to the line from the centerline to the obstacle's nearest point. The whole
    obstacle lies beyond it, so the distance holds for any size, and the work does not grow with it.
    """

    def __init__(self, obstacles: Solids, radius: float, extra_margin: float) -> None:
        """`extra_margin` moves the planes further from the obstacles, as far as there is room."""
        self._obstacles, self._radius, self._extra_margin = obstacles, radius, extra_margin

    def narrow(self, leg: Leg, walls: Array) -> Array:
        """Moves in the two walls that face an obstacle, until g_n W_n + g_b W_b ≤ room.

        g is the plane's normal in the cross-section. The product W_n W_b stays as large as it can.
        """
        radius, spacing = self._radius, float(leg.progress[1] - leg.progress[0])
        reach = np.sqrt(2) * walls.max() + KEEP_OUT_IN_RADII * radius + self._extra_margin + spacing
        index, sample, distances = self._obstacles.close_pairs(leg.points, reach).closer_than(reach)
        if not len(index):
            return walls
        away = self._obstacles.pair_gradients(index, leg.points.take(sample, axis=0))
        toward = -dot(leg.axes[sample, 1:], away[:, None])
        # An obstacle between two samples is nearer to the centerline than to either of them.
        gaps = np.sqrt(np.maximum(np.maximum(distances, 0) ** 2 - spacing**2 / 4, 0)) - radius
        room = np.maximum(gaps - (KEEP_OUT_IN_RADII - 1) * radius, _MIN_SHARE_OF_GAP * gaps)
        room = np.maximum(room - self._extra_margin, np.clip(room, 0, _MIN_ROOM_IN_RADII * radius))
        room = room[:, None]
        facing = sample[:, None], _FIRST_WALLS + (toward < 0)
        slopes = np.maximum(np.abs(toward), 1e-9)
        used_by_other = (slopes * walls[facing])[:, ::-1]
        narrowed = walls.copy()
        np.minimum.at(narrowed, facing, np.maximum(room / 2, room - used_by_other) / slopes)
        return narrowed


def obstacle_covers(
    world: CollisionWorld, radius: float, gate_margin: float, default_gate_margin: float
) -> list[KeepOut]:
    """The margins are the clearances that the chosen and the default W_gate leave in a gate.

    Obstacles get the same margin as gates, but for the part that is due to large gates alone.
    """
    least = (KEEP_OUT_IN_RADII - 1) * radius
    due_to_size = max(default_gate_margin - max(least, _MAX_DEFAULT_MARGIN), 0)
    extra_margin = max(gate_margin - due_to_size - least, 0)
    return [SeparatingPlanes(kind, radius, extra_margin) for kind in world.obstacles]
