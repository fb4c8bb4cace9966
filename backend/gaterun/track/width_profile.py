"""The walls that the widths ask for: W_gate in each gate, rising to W_n between gates."""

from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array
from gaterun.track.centerline import Leg
from gaterun.track.collision.collider import Indices
from gaterun.track.gates import Frames
from gaterun.track.keep_out import MIN_HALF_WIDTH, WALL_AXES, WALL_SIGNS
from gaterun.track.racing_line import CenterlineKind

MAX_WALL_SLOPE = 0.8
_GATE_SECTION_IN_RADII = 1.0
"""A wall stays at its narrowest for this distance on both sides of the bar behind it."""
_TAYLOR_SAMPLES = 41
_OPPOSITE_WALLS = [1, 0, 3, 2]


@dataclass(frozen=True)
class WidthProfile:
    frames: Frames
    radius: float
    margins: Array
    """(G,), the gap that W_gate leaves between the drone and every bar of each gate, in metres."""
    w_n: float

    def walls(self, leg: Leg, kind: CenterlineKind) -> Array:
        """Returns (S, 4) walls. They are placed from the bars, wherever the centerline passes."""
        walls = np.full((len(leg.progress), 4), self.w_n)
        for end, gate in ((0, leg.from_gate), (-1, leg.to_gate)):
            if gate is not None:
                walls = np.minimum(walls, self._near_gate(leg, end, gate, kind))
        return walls

    def _near_gate(self, leg: Leg, end: int, gate: int, kind: CenterlineKind) -> Array:
        frames, margin = self.frames, self.margins[gate]
        if kind is CenterlineKind.RACING:
            distances, arcs = _passes_by_bars(leg, end, frames, gate)
        else:
            sides, _ = _bars_behind_walls(leg, end, frames, gate)
            distances, arcs = frames.half_openings[gate, sides], np.zeros(4)
        narrowest = np.minimum(distances - self.radius - margin, self.w_n)
        from_bars = np.abs((leg.progress - leg.progress[end])[:, None] - arcs)
        walls = _ramp(from_bars - _GATE_SECTION_IN_RADII * self.radius, narrowest, self.w_n)
        # The ramps of two bars that are passed one after the other would pinch the tunnel.
        w_gate = min(frames.opening_radii[gate] - self.radius - margin, self.w_n)
        pinch: Array = np.maximum(2 * w_gate - walls - walls[:, _OPPOSITE_WALLS], 0)
        return walls + pinch / 2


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
    x = np.clip(along / np.maximum(1.5 * (w_n - narrowest) / MAX_WALL_SLOPE, 1e-6), 0, 1)
    walls: Array = narrowest + (w_n - narrowest) * x**2 * (3 - 2 * x)
    return walls


def cross_centerline(walls: Array, nominal: Array) -> Array:
    """Moves walls past the centerline where a gate asks for that, as far as there is room.

    Two opposite walls that would meet stay the least width apart, inside the bounds of `walls`.
    """
    if nominal.min() >= MIN_HALF_WIDTH:
        return walls
    wanted = np.minimum(walls, nominal)
    overlap = np.maximum(2 * MIN_HALF_WIDTH - wanted - wanted[:, _OPPOSITE_WALLS], 0)
    shared = np.minimum(wanted + overlap / 2, walls)
    return np.maximum(shared, 2 * MIN_HALF_WIDTH - shared[:, _OPPOSITE_WALLS])
