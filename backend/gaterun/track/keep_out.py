"""Moves the tunnel's walls in, so that its cross-sections keep clear of frames and obstacles."""

import numpy as np

from gaterun.arrays import Array, dot, norm
from gaterun.track.centerline import Leg
from gaterun.track.collision.collider import Solids
from gaterun.track.collision.world import CollisionWorld

KEEP_OUT_IN_RADII = 1.75
"""The walls stay this far from the arena and from obstacles."""
MIN_HALF_WIDTH = 0.01
_SAMPLES_PER_CHUNK = 128  # This bounds the memory on a long leg.
_MAX_SPHERES_PER_BOUNDING_RADIUS = 60  # This bounds the memory on a large solid.

# The walls are in the order +n, -n, +b, -b.
WALL_AXES = np.array([0, 0, 1, 1])
WALL_SIGNS = np.array([1.0, -1.0, 1.0, -1.0])


class SphereCover:
    """Approximates solids by keep-out spheres around points on their surfaces."""

    def __init__(self, solids: Solids, keep_out: Array) -> None:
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


def obstacle_covers(world: CollisionWorld, radius: float) -> list[SphereCover]:
    return [SphereCover(kind, _obstacle_keep_out(kind, radius)) for kind in world.obstacles]


def _obstacle_keep_out(obstacles: Solids, radius: float) -> Array:
    """Returns the radii of the covering spheres, enlarged where they are spaced far apart."""
    spacings = obstacles.bounding_radii / _MAX_SPHERES_PER_BOUNDING_RADIUS
    keep_out: Array = np.hypot(KEEP_OUT_IN_RADII * radius, spacings)
    return keep_out
