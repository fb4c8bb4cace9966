"""The centerline: from the start through every gate, by arc length, with axes across it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaterun.arrays import Array, cross, dot, norm, unit
from gaterun.track import hermite
from gaterun.track.arena import Boundary
from gaterun.track.gates import Frames
from gaterun.track.model import Track
from gaterun.track.routing import Router, Waypoint

_SAMPLES_PER_GATE_SIZE = 12
_FINE_STEPS = 200
_LOWEST_START_IN_RADII = 2.5
_DERIVED_START_IN_GATE_SIZES = 3.0


@dataclass(frozen=True)
class Leg:
    """The centerline between two waypoints, as S evenly spaced samples with both ends included."""

    from_gate: int | None
    """Index into the track's gates; None from the start."""
    to_gate: int | None
    """None on the run-out of an open track."""
    progress: Array
    """(S,), arc length from the start, m."""
    points: Array
    """(S, 3)."""
    axes: Array
    """(S, 3, 3). Rows: the tangent, then n and b across it. n and b follow a gate's sides."""
    curvature: Array
    """(S, 3), the derivative of the tangent by arc length, 1/m."""


@dataclass(frozen=True)
class Centerline:
    """The approach, then a leg out of each gate: back to gate 1 if closed, else to a stop."""

    legs: list[Leg]
    closed: bool
    start_yaw: float

    @property
    def start(self) -> Array:
        point: Array = self.legs[0].points[0]
        return point

    @cached_property
    def approach_length(self) -> float:
        return float(self.legs[0].progress[-1])

    @property
    def length(self) -> float:
        return float(self.legs[-1].progress[-1])

    @cached_property
    def lap_length(self) -> float:
        """The timed part."""
        return float(self.legs[-1 if self.closed else -2].progress[-1]) - self.approach_length

    def samples(self) -> tuple[Array, Array]:
        """The progress and the points of all legs together."""
        progress = np.concatenate([leg.progress for leg in self.legs])
        return progress, np.vstack([leg.points for leg in self.legs])

    def gate_progress(self, passes: int) -> float:
        """Progress at the next gate, after `passes` gates have been passed."""
        lap, gate = divmod(passes, len(self.legs) - 1)
        return self.legs[gate].progress.item(-1) + lap * self.lap_length


def build_centerline(track: Track, frames: Frames, radius: float) -> Centerline:
    """The centerline for a drone of this radius. `checks` tells whether it is clear."""
    router = Router(frames, Boundary.of(track.arena), radius)
    gates = [Waypoint(*pose) for pose in zip(frames.centers, frames.normals, strict=True)]
    start, start_yaw = _start_pose(track, frames, radius, router.gate_size)

    routes: list[tuple[int | None, int | None, Array]] = []
    routes.append((None, 0, router.connect(_leaving(start, gates[0]), gates[0])))
    for index, gate in enumerate(gates):
        following = (index + 1) % len(gates)
        if following or track.closed:
            points = np.reshape(track.gates[index].shaping_points, (-1, 3))
            routes.append((index, following, router.through(gate, points, gates[following])))
        else:
            routes.append((index, None, router.run_out(gate)))

    legs: list[Leg] = []
    spacing = router.gate_size / _SAMPLES_PER_GATE_SIZE
    for from_gate, to_gate, spline in routes:
        arc, points, tangents, curvature = _sample_by_arc_length(spline, spacing)
        sides = [
            None if g is None else frames.world_from_gate[g, :, 1] for g in (from_gate, to_gate)
        ]
        progress = arc + (legs[-1].progress[-1] if legs else 0.0)
        legs.append(Leg(from_gate, to_gate, progress, points, _axes(tangents, *sides), curvature))
    return Centerline(legs, track.closed, start_yaw)


def _start_pose(
    track: Track, frames: Frames, radius: float, gate_size: float
) -> tuple[Array, float]:
    lowest = [-np.inf, -np.inf, _LOWEST_START_IN_RADII * radius]
    if track.start:
        return np.maximum(track.start.position, lowest), float(np.radians(track.start.yaw_deg))
    # In front of gate 1, and further back or higher up if a frame is in the way.
    back = _DERIVED_START_IN_GATE_SIZES * gate_size * np.array([1.0, 1.3, 0.7, 1.6, 0.4])
    in_line = np.maximum(frames.centers[0] - back[:, None] * frames.normals[0], lowest)
    candidates = np.vstack([in_line, in_line + np.array([0.0, 0.0, gate_size])])
    from_walls = np.minimum(Boundary.of(track.arena).least_gaps(candidates), gate_size / 2)
    room = np.minimum(frames.distances(candidates).min(axis=0), from_walls)
    return candidates[np.argmax(room)], float(np.radians(track.gates[0].yaw_deg))


def _leaving(start: Array, gate: Waypoint) -> Waypoint:
    """A drone at rest can leave in any direction: aim in front of the gate, but never down."""
    aim = gate.position - 0.4 * norm(gate.position - start) * gate.direction - start
    aim[2] = max(aim[2], min(gate.position[2] - start[2], 0.0))
    return Waypoint(start, unit(aim) if norm(aim) > 1e-6 else -gate.direction)


def _sample_by_arc_length(spline: Array, spacing: float) -> tuple[Array, Array, Array, Array]:
    """Arc length, points, unit tangents and curvature vectors."""
    fine = hermite.polyline(spline, _FINE_STEPS)
    fine_arc = np.append(0.0, np.cumsum(norm(np.diff(fine, axis=0))))
    arc = np.linspace(0, fine_arc[-1], max(int(fine_arc[-1] / spacing), 8) + 1)
    parameter = np.interp(arc, fine_arc, np.arange(len(fine)) / _FINE_STEPS)
    points, velocity, acceleration = hermite.derivatives(spline, parameter)
    tangents = unit(velocity)
    across = acceleration - dot(acceleration, tangents)[:, None] * tangents
    return arc, points, tangents, across / np.maximum(dot(velocity, velocity), 1e-12)[:, None]


def _axes(tangents: Array, first_side: Array | None, last_side: Array | None) -> Array:
    """Rotation-minimising axes, twisted as little as possible to meet the gates' sides.

    Frenet axes would flip on straights. Any normal is picked at each sample instead, and the angle
    by which it differs from its transported predecessor is summed and taken out again.
    """
    normals = unit(cross(tangents, np.eye(3)[np.abs(tangents).argmin(axis=1)]))
    binormals = cross(tangents, normals)
    bisectors = unit(tangents[:-1] + tangents[1:])
    carried = normals[:-1] - 2 * dot(normals[:-1], bisectors)[:, None] * bisectors
    drift = np.arctan2(dot(carried, binormals[1:]), dot(carried, normals[1:]))
    angle = np.append(0.0, np.cumsum(drift))

    twists = [
        np.arctan2(side @ binormals[end], side @ normals[end]) - angle[end]
        for end, side in ((0, first_side), (-1, last_side))
        if side is not None
    ]
    # A rectangle meets a gate's sides again after every quarter turn.
    remaining = (twists[-1] - twists[0] + np.pi / 4) % (np.pi / 2) - np.pi / 4
    share = np.arange(len(tangents)) / (len(tangents) - 1)
    angle += twists[0] + remaining * share**2 * (3 - 2 * share)
    n = np.cos(angle)[:, None] * normals + np.sin(angle)[:, None] * binormals
    return np.stack([tangents, n, cross(tangents, n)], axis=1)
