"""The tunnel: the rectangular corridor around the centerline that holds the drone's centre.

In a cross-section, a point is centerline + e_n n + e_b b. The four walls bound e_n and e_b from
both sides. They start at W_gate in the gates and W_n between them, and are then moved in for
tight turns, the arena, frames and obstacles.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from gaterun.arrays import Array, dot
from gaterun.track.centerline import Centerline, Leg
from gaterun.track.collision.collider import Indices
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.gates import Frames
from gaterun.track.keep_out import (
    KEEP_OUT_IN_RADII,
    MIN_HALF_WIDTH,
    WALL_AXES,
    WALL_SIGNS,
    SphereCover,
    obstacle_covers,
)
from gaterun.track.model import Track, Widths
from gaterun.track.racing_line import CenterlineKind

_DEFAULT_W_GATE_FRACTION = 8 / 11
"""The default W_gate is this fraction of a gate's `max_gate_clearances`."""
_DEFAULT_W_N_FRACTION = 2 / 3
"""The default W_n is this fraction of the typical gate size."""
_GATE_SECTION_IN_RADII = 1.0
"""The width stays at W_gate for this distance on both sides of a gate."""
_MAX_WALL_SLOPE = 0.8
_MAX_TURN_RADIUS_FRACTION = 0.75
_FLOOR_DISTANCE_IN_RADII = 2.0
_TAYLOR_SAMPLES = 41
_OPPOSITE_WALLS = [1, 0, 3, 2]


@dataclass(frozen=True)
class Tunnel:
    centerline: Centerline
    walls: list[Array]
    """For each leg (S, 4): the distance from the centerline to the wall along +n, -n, +b and -b.

    One is negative where a narrow tunnel leaves the racing line, for the middle of a gate.
    """
    floor: float
    """The minimum height of the drone's centre. It also holds where a cross-section dips lower."""
    w_n: float
    w_gate: float
    """The half-width at the smallest gate, before that gate's own `w_gate` and uncertainty."""

    def corners(self, leg_index: int) -> Array:
        """Returns the (S, 4, 3) corners of one leg's cross-sections, in order around each."""
        leg, walls = self.centerline.legs[leg_index], self.walls[leg_index] * WALL_SIGNS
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
    w_gates = np.maximum(np.minimum(requested, w_n) - uncertainties, MIN_HALF_WIDTH)
    # The longer side of an opening keeps the same margin to the frame as the shorter one.
    margins = room - w_gates
    gate_half_widths = np.minimum(frames.half_openings - radius - margins[:, None], w_n)
    keep_out = radius + np.maximum(np.clip(margins, 0, radius), np.minimum(uncertainties, margins))
    w_gate = float(np.clip(default.min(), MIN_HALF_WIDTH, w_n))
    gate_margins = room.min() - w_gate, (1 - _DEFAULT_W_GATE_FRACTION) * room.min()
    covers = [SphereCover(frames, keep_out), *obstacle_covers(world, radius, *gate_margins)]

    all_walls = []
    for leg in centerline.legs:
        nominal = np.full((len(leg.progress), 4), w_n)
        for end, gate in ((0, leg.from_gate), (-1, leg.to_gate)):
            if gate is None:
                continue
            if centerline.kind is CenterlineKind.RACING:
                gaps, shifts = _passes_by_bars(leg, end, frames, gate)
                narrowest = np.minimum(gaps - radius - margins[gate], w_n)
            else:
                sides, _ = _bars_behind_walls(leg, end, frames, gate)
                narrowest, shifts = gate_half_widths[gate, sides], np.zeros(4)
            from_bars = np.abs((leg.progress - leg.progress[end])[:, None] - shifts)
            ramps = _ramp(from_bars - _GATE_SECTION_IN_RADII * radius, narrowest, w_n)
            # The ramps of two bars that are passed one after the other would pinch the tunnel.
            pinch = 2 * w_gates[gate] - ramps - ramps[:, _OPPOSITE_WALLS]
            nominal = np.minimum(nominal, ramps + np.maximum(pinch, 0) / 2)
        walls = np.maximum(nominal, 0)
        # Cross-sections would intersect one another beyond the centre of curvature.
        walls = _clip_to_half_space(leg, walls, leg.curvature, np.array(_MAX_TURN_RADIUS_FRACTION))
        for normal, distances in zip(arena.normals, arena.distances(leg.points), strict=True):
            walls = _clip_to_half_space(leg, walls, normal, distances - KEEP_OUT_IN_RADII * radius)
        for cover in covers:
            walls = cover.narrow(leg, walls)
        walls = _limit_slope(walls, float(leg.progress[1] - leg.progress[0]))
        all_walls.append(_cross_centerline(walls, nominal))
    lowest = min(float(world.floor.heights(leg.points).min()) for leg in centerline.legs)
    floor = min(_FLOOR_DISTANCE_IN_RADII * radius, (radius + lowest) / 2)
    return Tunnel(centerline, all_walls, floor, w_n, w_gate)


def _bars_behind_walls(leg: Leg, end: int, frames: Frames, gate: int) -> tuple[Indices, Array]:
    """Returns the gate's axis (0 is left, 1 is up) and the sign of the bar behind each wall."""
    cosines = leg.axes[end, 1:] @ frames.world_from_gate[gate, :, 1:]
    n_runs_along_width = abs(cosines[0, 0]) > abs(cosines[1, 0])
    sides = WALL_AXES if n_runs_along_width else 1 - WALL_AXES
    return sides, WALL_SIGNS * np.sign(cosines[WALL_AXES, sides])


def _passes_by_bars(leg: Leg, end: int, frames: Frames, gate: int) -> tuple[Array, Array]:
    """Returns the least distance to the bar behind each wall, and the arc length to that place.

    An oblique line passes one bar before the gate's plane, and the opposite one after it. The line
    continues on the next leg, so its Taylor expansion at the gate stands in for it.
    """
    arcs = np.linspace(-1, 1, _TAYLOR_SAMPLES)[:, None] * frames.opening_radii[gate]
    points = leg.points[end] + arcs * leg.axes[end, 0] + arcs**2 / 2 * leg.curvature[end]
    local = frames.to_gate_axes(points, slice(gate, gate + 1))[0]
    sides, signs = _bars_behind_walls(leg, end, frames, gate)
    across = frames.half_openings[gate, sides] - signs * local[:, 1 + sides]
    distances = np.hypot(local[:, :1], across)
    return distances.min(axis=0), arcs[distances.argmin(axis=0), 0]


def _ramp(along: Array, narrowest: Array, w_n: float) -> Array:
    """Returns the (S, 4) walls W = W_0 + (W_n - W_0) σ(x), with the smoothstep σ = 3x² - 2x³.

    x rises from 0 to 1 over a ramp that begins where `along` is zero. Unlike a logistic sigmoid,
    the smoothstep reaches 0 and 1, so W is exactly W_0 in the gate.
    """
    # The smoothstep's steepest slope is 1.5.
    x = np.clip(along / np.maximum(1.5 * (w_n - narrowest) / _MAX_WALL_SLOPE, 1e-6), 0, 1)
    walls: Array = narrowest + (w_n - narrowest) * x**2 * (3 - 2 * x)
    return walls


def _cross_centerline(walls: Array, nominal: Array) -> Array:
    """Moves walls past the centerline where a gate asks for that, as far as there is room.

    Two opposite walls that would meet stay the least width apart, inside the bounds of `walls`.
    """
    if nominal.min() >= MIN_HALF_WIDTH:
        return walls
    wanted = np.minimum(walls, nominal)
    overlap = np.maximum(2 * MIN_HALF_WIDTH - wanted - wanted[:, _OPPOSITE_WALLS], 0)
    shared = np.minimum(wanted + overlap / 2, walls)
    return np.maximum(shared, 2 * MIN_HALF_WIDTH - shared[:, _OPPOSITE_WALLS])


def _clip_to_half_space(leg: Leg, walls: Array, normal: Array, limit: Array) -> Array:
    """Moves walls in until every corner has normal · (corner - centerline) ≤ limit.

    This is the projection onto that constraint that minimises Σ (ΔW / W)².
    """
    in_section = dot(leg.axes[:, 1:], normal[..., None, :])
    gradient = np.maximum(in_section[:, WALL_AXES] * WALL_SIGNS, 0)
    for _ in range(2):  # The second pass is for a wall that the first one clamped at zero.
        violation = np.maximum(dot(gradient, walls) - limit, 0)
        if not violation.any():
            break
        direction = gradient * walls**2
        step = violation / np.maximum(dot(gradient, direction), 1e-12)
        walls = np.maximum(walls - step[:, None] * direction, 0)
    return walls


def _limit_slope(walls: Array, spacing: float) -> Array:
    """Returns smooth walls inside these, since the controller's linearisation misses a step.

    It takes the Lipschitz lower envelope min_j (W_j + slope |s - s_j|), erodes that by one sample,
    and applies a moving average over three.
    """
    rise = _MAX_WALL_SLOPE * spacing * np.arange(len(walls))[:, None]
    walls = np.maximum(walls, MIN_HALF_WIDTH)
    forward = np.minimum.accumulate(walls - rise) + rise
    backward = np.minimum.accumulate((walls + rise)[::-1])[::-1] - rise
    eroded = minimum_filter1d(np.minimum(forward, backward), 3, axis=0, mode="nearest")
    smooth: Array = uniform_filter1d(eroded, 3, axis=0, mode="nearest")
    return smooth
