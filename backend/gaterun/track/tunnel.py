"""The tunnel: the box around the centerline in which the drone's centre must stay."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from gaterun.arrays import Array, dot, norm
from gaterun.track.arena import Boundary
from gaterun.track.centerline import Centerline, Leg
from gaterun.track.gates import Frames
from gaterun.track.model import Track, Widths

# Derived widths, as shares of the room that a gate leaves the drone's centre and of a gate's size.
_W_GATE_SHARE = 8 / 11
_W_N_SHARE = 2 / 3
_THROAT_IN_RADII = 1.0
_STEEPEST_WALL = 0.8
_FOLD_SHARE = 0.75
_FLOOR_IN_RADII = 2.0
_WALL_IN_RADII = 1.75
_STRETCH = 128  # Samples at a time, which bounds the memory on a long leg.
_NARROWEST = 0.01

_SIDE_AXES = np.array([0, 0, 1, 1])
_SIDE_SIGNS = np.array([1.0, -1.0, 1.0, -1.0])


@dataclass(frozen=True)
class Tunnel:
    centerline: Centerline
    walls: list[Array]
    """For each leg (S, 4): the distance from the centerline to the wall along +n, -n, +b and -b."""
    floor: float
    """The lowest height for the drone's centre. It cuts the box wherever the box dips below."""
    w_n: float
    w_gate: float
    """At the smallest gate, before its own width and uncertainty."""

    def corners(self, leg_index: int) -> Array:
        """(S, 4, 3), the corners of one leg's cross-sections, in order around the box."""
        leg, walls = self.centerline.legs[leg_index], self.walls[leg_index] * _SIDE_SIGNS
        across = np.stack([walls[:, [0, 1, 1, 0]], walls[:, [2, 2, 3, 3]]], axis=-1)
        corners: Array = leg.points[:, None] + across @ leg.axes[:, 1:]
        return corners


def gate_room(frames: Frames, radius: float) -> Array:
    """(G,), how far the drone's centre can be from each gate's centre before it touches."""
    room: Array = frames.half_openings.min(axis=1) - radius
    return room


def build_tunnel(
    track: Track, frames: Frames, centerline: Centerline, radius: float, widths: Widths
) -> Tunnel:
    """W_gate at the gates and W_n between, narrowed where a turn, a frame or a wall demands it."""
    boundary = Boundary.of(track.arena)
    room = gate_room(frames, radius)
    usual = np.full(len(room), widths.w_gate) if widths.w_gate else _W_GATE_SHARE * room
    chosen = np.array(
        [gate.w_gate or width for gate, width in zip(track.gates, usual, strict=True)]
    )
    w_n = widths.w_n or max(_W_N_SHARE * frames.typical_size, float(chosen.max()))
    uncertainties = [gate.uncertainty for gate in track.gates]
    w_gates = np.maximum(np.minimum(chosen, w_n) - uncertainties, _NARROWEST)
    # The longer side of an opening keeps the same margin to the frame as the shorter one.
    margins = room - w_gates
    throats = np.minimum(frames.half_openings - radius - margins[:, None], w_n)
    keep_out = radius + np.maximum(np.clip(margins, 0, radius), np.minimum(uncertainties, margins))
    distinct = frames.distinct()
    obstacles = _Obstacles(frames[distinct], keep_out[distinct])

    walls = []
    for leg in centerline.legs:
        widest = _funnels(leg, frames, throats, w_n, _THROAT_IN_RADII * radius)
        # Past the centre of a turn, cross-sections would cross one another.
        widest = _held_within(leg, widest, leg.curvature, np.array(_FOLD_SHARE))
        for outward, gaps in zip(boundary.outward, boundary.gaps(leg.points).T, strict=True):
            widest = _held_within(leg, widest, outward, gaps - _WALL_IN_RADII * radius)
        spacing = float(leg.progress[1] - leg.progress[0])
        walls.append(_smoothed(obstacles.narrow(leg, widest), spacing))
    lowest = min(float(leg.points[:, 2].min()) for leg in centerline.legs)
    floor = min(_FLOOR_IN_RADII * radius, (radius + lowest) / 2)
    return Tunnel(centerline, walls, floor, w_n, float(np.clip(usual.min(), _NARROWEST, w_n)))


def _funnels(leg: Leg, frames: Frames, throats: Array, w_n: float, throat_length: float) -> Array:
    """W = W_gate + (W_n - W_gate) · σ(distance along the leg from the gate).

    The sigmoid σ(x) = 3x² - 2x³ reaches 0 and 1 exactly, so W is W_gate through the whole throat.
    """
    walls = np.full((len(leg.progress), 4), w_n)
    for end, gate in ((0, leg.from_gate), (-1, leg.to_gate)):
        if gate is None:
            continue
        n_runs_along_width = abs(leg.axes[end, 1] @ frames.world_from_gate[gate, :, 1]) > 0.7
        throat = throats[gate, _SIDE_AXES if n_runs_along_width else 1 - _SIDE_AXES]
        ramp = np.maximum(1.5 * (w_n - throat) / _STEEPEST_WALL, 1e-6)
        from_gate = np.abs(leg.progress - leg.progress[end])[:, None]
        x = np.clip((from_gate - throat_length) / ramp, 0, 1)
        walls = np.minimum(walls, throat + (w_n - throat) * x**2 * (3 - 2 * x))
    return walls


def _held_within(leg: Leg, walls: Array, direction: Array, limit: Array) -> Array:
    """Walls whose corners all have direction · (corner - centerline) ≤ limit."""
    across = dot(leg.axes[:, 1:], direction[..., None, :])
    toward = np.maximum(across[:, _SIDE_AXES] * _SIDE_SIGNS, 0)
    for _ in range(2):  # Again, in case one of the two walls had less to give than its share.
        excess = np.maximum(dot(toward, walls) - limit, 0)
        if not excess.any():
            break
        pull = toward * walls**2
        share = excess / np.maximum(dot(toward, pull), 1e-12)
        walls = np.maximum(walls - share[:, None] * pull, 0)
    return walls


class _Obstacles:
    """The frames as points, each with a ball around it that the tunnel must leave alone."""

    def __init__(self, frames: Frames, keep_out: Array) -> None:
        self._frames, self._widest_ball = frames, float(keep_out.max())
        spacings = np.maximum(keep_out / 2.5, frames.reach / 60)
        clouds = [frames.surface_points(index, spacing) for index, spacing in enumerate(spacings)]
        self._balls = [
            np.column_stack([cloud, np.full(len(cloud), radius)])
            for cloud, radius in zip(clouds, keep_out, strict=True)
        ]

    def narrow(self, leg: Leg, walls: Array) -> Array:
        """Move in, for each ball that a cross-section cuts, the wall that loses the least by it."""
        stretches = [slice(at, at + _STRETCH) for at in range(0, len(walls), _STRETCH)]
        return np.vstack(
            [self._narrow(leg.points[it], leg.axes[it], walls[it]) for it in stretches]
        )

    def _narrow(self, centers: Array, axes: Array, walls: Array) -> Array:
        reach = np.sqrt(2) * walls.max() + self._widest_ball
        near = self._frames.near(centers, reach)
        if not len(near):
            return walls
        balls = np.vstack([self._balls[index] for index in near])
        planes = np.column_stack([axes[:, 0], -dot(axes[:, 0], centers)]).astype(np.float32)
        points = np.vstack([balls[:, :3].T, np.ones(len(balls))]).astype(np.float32)
        meets = np.abs(planes @ points) < np.float32(self._widest_ball)
        sample, ball = np.divmod(np.flatnonzero(meets), len(balls))
        offsets = balls[:, :3].take(ball, axis=0) - centers.take(sample, axis=0)
        local = np.einsum("pai,pi->pa", axes.take(sample, axis=0), offsets)
        # Most lie well clear of the box, and need no closer look.
        sideways = np.maximum(np.abs(local[:, 1]), np.abs(local[:, 2]))
        close = np.flatnonzero(sideways < walls.max(axis=1).take(sample) + self._widest_ball)
        sample, local, keep_out = sample[close], local[close], balls[ball[close], 3]
        disc = np.sqrt(np.maximum(keep_out**2 - local[:, 0] ** 2, 0))
        toward_side = local[:, 1 + _SIDE_AXES] * _SIDE_SIGNS
        cuts = norm(np.maximum(toward_side - walls[sample], 0)) < disc
        sample, allowed = sample[cuts], toward_side[cuts] - disc[cuts, None]
        side = (allowed / np.maximum(walls[sample], _NARROWEST)).argmax(axis=1)
        narrowed = walls.copy()
        np.minimum.at(narrowed, (sample, side), allowed[np.arange(len(side)), side])
        return narrowed


def _smoothed(walls: Array, spacing: float) -> Array:
    """Walls no wider than these, without the steps that a linearisation cannot see coming."""
    rise = _STEEPEST_WALL * spacing * np.arange(len(walls))[:, None]
    walls = np.maximum(walls, _NARROWEST)
    forward = np.minimum.accumulate(walls - rise) + rise
    backward = np.minimum.accumulate((walls + rise)[::-1])[::-1] - rise
    eroded = minimum_filter1d(np.minimum(forward, backward), 3, axis=0, mode="nearest")
    smooth: Array = uniform_filter1d(eroded, 3, axis=0, mode="nearest")
    return smooth
