"""The tunnel: the rectangular corridor around the centerline that holds the drone's centre.

In a cross-section, a point is centerline + e_n n + e_b b. The four walls bound e_n and e_b from
both sides. They start at W_gate in the gates and W_n between them, and are then moved in for
tight turns, the arena, frames and obstacles.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from gaterun.arrays import Array, dot, norm
from gaterun.track.centerline import Centerline, Leg
from gaterun.track.collision.collider import Solids
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.gates import Frames
from gaterun.track.model import Track, Widths

_DEFAULT_W_GATE_FRACTION = 8 / 11
"""The default W_gate is this fraction of a gate's `max_gate_clearances`."""
_DEFAULT_W_N_FRACTION = 2 / 3
"""The default W_n is this fraction of the typical gate size."""
_GATE_SECTION_IN_RADII = 1.0
"""The width stays at W_gate for this distance on both sides of a gate."""
_MAX_WALL_SLOPE = 0.8
_MAX_TURN_RADIUS_FRACTION = 0.75
_FLOOR_DISTANCE_IN_RADII = 2.0
_KEEP_OUT_IN_RADII = 1.75
"""The walls stay this far from the arena and from obstacles."""
_MIN_HALF_WIDTH = 0.01
_SAMPLES_PER_CHUNK = 128  # This bounds the memory on a long leg.
_MAX_SPHERES_PER_BOUNDING_RADIUS = 60  # This bounds the memory on a large solid.

# The walls are in the order +n, -n, +b, -b.
_WALL_AXES = np.array([0, 0, 1, 1])
_WALL_SIGNS = np.array([1.0, -1.0, 1.0, -1.0])


@dataclass(frozen=True)
class Tunnel:
    centerline: Centerline
    walls: list[Array]
    """For each leg (S, 4): the distance from the centerline to the wall along +n, -n, +b and -b."""
    floor: float
    """The minimum height of the drone's centre. It also holds where a cross-section dips lower."""
    w_n: float
    w_gate: float
    """The half-width at the smallest gate, before that gate's own `w_gate` and uncertainty."""

    def corners(self, leg_index: int) -> Array:
        """Returns the (S, 4, 3) corners of one leg's cross-sections, in order around each."""
        leg, walls = self.centerline.legs[leg_index], self.walls[leg_index] * _WALL_SIGNS
        offsets = np.stack([walls[:, [0, 1, 1, 0]], walls[:, [2, 2, 3, 3]]], axis=-1)
        corners: Array = leg.points[:, None] + offsets @ leg.axes[:, 1:]
        return corners


def max_gate_clearances(frames: Frames, radius: float) -> Array:
    """Returns the (G,) clearances between each frame and a drone at the centre of its opening."""
    return frames.opening_radii - radius


def build_tunnel(
    track: Track, world: CollisionWorld, centerline: Centerline, radius: float, widths: Widths
) -> Tunnel:
    frames, arena = world.frames, world.arena
    room = max_gate_clearances(frames, radius)
    default = (
        np.full(len(room), widths.w_gate) if widths.w_gate else _DEFAULT_W_GATE_FRACTION * room
    )
    requested = np.array(
        [gate.w_gate or width for gate, width in zip(track.gates, default, strict=True)]
    )
    w_n = widths.w_n or max(_DEFAULT_W_N_FRACTION * frames.typical_size, float(requested.max()))
    uncertainties = [gate.uncertainty for gate in track.gates]
    w_gates = np.maximum(np.minimum(requested, w_n) - uncertainties, _MIN_HALF_WIDTH)
    # The longer side of an opening keeps the same margin to the frame as the shorter one.
    margins = room - w_gates
    gate_half_widths = np.minimum(frames.half_openings - radius - margins[:, None], w_n)
    keep_out = radius + np.maximum(np.clip(margins, 0, radius), np.minimum(uncertainties, margins))
    covers = [_SphereCover(frames, keep_out)]
    covers += [_SphereCover(kind, _obstacle_keep_out(kind, radius)) for kind in world.obstacles]

    all_walls = []
    for leg in centerline.legs:
        walls = _nominal_walls(leg, frames, gate_half_widths, w_n, _GATE_SECTION_IN_RADII * radius)
        # Cross-sections would intersect one another beyond the centre of curvature.
        walls = _clip_to_half_space(leg, walls, leg.curvature, np.array(_MAX_TURN_RADIUS_FRACTION))
        for normal, distances in zip(arena.normals, arena.distances(leg.points), strict=True):
            walls = _clip_to_half_space(leg, walls, normal, distances - _KEEP_OUT_IN_RADII * radius)
        for cover in covers:
            walls = cover.narrow(leg, walls)
        all_walls.append(_limit_slope(walls, float(leg.progress[1] - leg.progress[0])))
    lowest = min(float(world.floor.heights(leg.points).min()) for leg in centerline.legs)
    floor = min(_FLOOR_DISTANCE_IN_RADII * radius, (radius + lowest) / 2)
    w_gate = float(np.clip(default.min(), _MIN_HALF_WIDTH, w_n))
    return Tunnel(centerline, all_walls, floor, w_n, w_gate)


def _obstacle_keep_out(obstacles: Solids, radius: float) -> Array:
    """Returns the radii of the covering spheres, enlarged where they are spaced far apart."""
    spacings = obstacles.bounding_radii / _MAX_SPHERES_PER_BOUNDING_RADIUS
    keep_out: Array = np.hypot(_KEEP_OUT_IN_RADII * radius, spacings)
    return keep_out


def _nominal_walls(
    leg: Leg, frames: Frames, gate_half_widths: Array, w_n: float, gate_section: float
) -> Array:
    """Returns the (S, 4) walls W = W_gate + (W_n - W_gate) σ(x), with the smoothstep σ = 3x² - 2x³.

    x rises from 0 to 1 over a ramp that begins `gate_section` metres from the gate. Unlike a
    logistic sigmoid, the smoothstep reaches 0 and 1, so W is exactly W_gate in the gate.
    """
    walls = np.full((len(leg.progress), 4), w_n)
    for end, gate in ((0, leg.from_gate), (-1, leg.to_gate)):
        if gate is None:
            continue
        n_runs_along_width = abs(leg.axes[end, 1] @ frames.world_from_gate[gate, :, 1]) > 0.7
        w_gate = gate_half_widths[gate, _WALL_AXES if n_runs_along_width else 1 - _WALL_AXES]
        # The smoothstep's steepest slope is 1.5.
        ramp = np.maximum(1.5 * (w_n - w_gate) / _MAX_WALL_SLOPE, 1e-6)
        from_gate = np.abs(leg.progress - leg.progress[end])[:, None]
        x = np.clip((from_gate - gate_section) / ramp, 0, 1)
        walls = np.minimum(walls, w_gate + (w_n - w_gate) * x**2 * (3 - 2 * x))
    return walls


def _clip_to_half_space(leg: Leg, walls: Array, normal: Array, limit: Array) -> Array:
    """Moves walls in until every corner has normal · (corner - centerline) ≤ limit.

    This is the projection onto that constraint that minimises Σ (ΔW / W)².
    """
    in_section = dot(leg.axes[:, 1:], normal[..., None, :])
    gradient = np.maximum(in_section[:, _WALL_AXES] * _WALL_SIGNS, 0)
    for _ in range(2):  # The second pass is for a wall that the first one clamped at zero.
        violation = np.maximum(dot(gradient, walls) - limit, 0)
        if not violation.any():
            break
        direction = gradient * walls**2
        step = violation / np.maximum(dot(gradient, direction), 1e-12)
        walls = np.maximum(walls - step[:, None] * direction, 0)
    return walls


class _SphereCover:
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
        toward_wall = local[:, 1 + _WALL_AXES] * _WALL_SIGNS
        intersects = norm(np.maximum(toward_wall - walls[sample], 0)) < disc_radii
        sample, allowed = sample[intersects], toward_wall[intersects] - disc_radii[intersects, None]
        wall = (allowed / np.maximum(walls[sample], _MIN_HALF_WIDTH)).argmax(axis=1)
        narrowed = walls.copy()
        np.minimum.at(narrowed, (sample, wall), allowed[np.arange(len(wall)), wall])
        return narrowed


def _limit_slope(walls: Array, spacing: float) -> Array:
    """Returns smooth walls inside these, since the controller's linearisation misses a step.

    It takes the Lipschitz lower envelope min_j (W_j + slope |s - s_j|), erodes that by one sample,
    and applies a moving average over three.
    """
    rise = _MAX_WALL_SLOPE * spacing * np.arange(len(walls))[:, None]
    walls = np.maximum(walls, _MIN_HALF_WIDTH)
    forward = np.minimum.accumulate(walls - rise) + rise
    backward = np.minimum.accumulate((walls + rise)[::-1])[::-1] - rise
    eroded = minimum_filter1d(np.minimum(forward, backward), 3, axis=0, mode="nearest")
    smooth: Array = uniform_filter1d(eroded, 3, axis=0, mode="nearest")
    return smooth
