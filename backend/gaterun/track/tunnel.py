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

_DEFAULT_W_GATE_FRACTION = 8 / 11
"""The default W_gate is this fraction of a gate's `max_gate_clearances`."""
_DEFAULT_W_N_FRACTION = 2 / 3
"""The default W_n is this fraction of the typical gate size."""
_GATE_SECTION_IN_RADII = 1.0
"""The width stays at W_gate for this distance on both sides of a gate."""
_MAX_WALL_SLOPE = 0.8
_MAX_TURN_RADIUS_FRACTION = 0.75
_FLOOR_DISTANCE_IN_RADII = 2.0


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
    covers = [SphereCover(frames, keep_out), *obstacle_covers(world, radius)]

    all_walls = []
    for leg in centerline.legs:
        walls = _nominal_walls(leg, frames, gate_half_widths, w_n, _GATE_SECTION_IN_RADII * radius)
        # Cross-sections would intersect one another beyond the centre of curvature.
        walls = _clip_to_half_space(leg, walls, leg.curvature, np.array(_MAX_TURN_RADIUS_FRACTION))
        for normal, distances in zip(arena.normals, arena.distances(leg.points), strict=True):
            walls = _clip_to_half_space(leg, walls, normal, distances - KEEP_OUT_IN_RADII * radius)
        for cover in covers:
            walls = cover.narrow(leg, walls)
        all_walls.append(_limit_slope(walls, float(leg.progress[1] - leg.progress[0])))
    lowest = min(float(world.floor.heights(leg.points).min()) for leg in centerline.legs)
    floor = min(_FLOOR_DISTANCE_IN_RADII * radius, (radius + lowest) / 2)
    w_gate = float(np.clip(default.min(), MIN_HALF_WIDTH, w_n))
    return Tunnel(centerline, all_walls, floor, w_n, w_gate)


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
        w_gate = gate_half_widths[gate, WALL_AXES if n_runs_along_width else 1 - WALL_AXES]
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
