"""The nodes of the multiple-shooting grid, with an initial guess along the plain centerline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaterun.arrays import Array, interpolate_rows
from gaterun.control.nlp import flatness_initial_guess
from gaterun.control.speed_profile import conservative_speed_profile
from gaterun.errors import InputError
from gaterun.track import hermite
from gaterun.track.centerline import Centerline
from gaterun.track.collision.collider import Indices
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.state import POSITION, ROTORS, VELOCITY

TIME_STEP = ROTORS.stop
NODE_SIZE = TIME_STEP + 1
"""A node holds the body state, four thrusts as shares of the maximum, and its time step."""

_INITIAL_TIME_STEP = 0.07
_INITIAL_TIME_FRACTION = 0.7
"""The initial guess takes this share of the conservative speed profile's time."""
_INITIAL_SHARE_OF_TOP_SPEED = 0.95
_MIN_NODES_PER_LEG = 8
_MAX_NODES = 6500
_MAX_NODES_AT_ONCE = 300
_WINDOW_NODES, _OVERLAP_NODES = 130, 14
_SAMPLES_PER_INTERVAL = 16
_RUN_OUT_STEPS = 3
RUN_OUT_TIME_STEP = 0.03


@dataclass(frozen=True)
class Grid:
    """K nodes. Each leg has a fixed number of them, so every gate is passed at a known node.

    A closed track's nodes begin at gate 1, and the last leads back to the first. An open track's
    begin at rest at the start, and end a few steps after the last gate, clear of its frame.
    """

    guess: Array
    """(K, NODE_SIZE), the initial guess."""
    gate_nodes: list[int]
    closed: bool

    @cached_property
    def successors(self) -> Indices:
        """The node at which each interval ends. Interval k begins at node k."""
        return np.arange(1, len(self.guess) + self.closed) % len(self.guess)

    def leg_nodes(self) -> list[list[int]]:
        """Returns the nodes from each gate to the next, with both gates included."""
        ends = [*self.gate_nodes[1:], *[len(self.guess)] * self.closed]
        return [
            [node % len(self.guess) for node in range(first, last + 1)]
            for first, last in zip(self.gate_nodes, ends, strict=False)
        ]

    def windows(self) -> list[Indices]:
        """Returns the intervals to optimise in turn, as overlapping runs of whole legs.

        IPOPT needs more iterations on a longer lap, so one problem would not scale linearly. Each
        window's far end stays at the initial guess, and the next window begins well before that.
        """
        count = len(self.successors)
        gates = np.unique([0, *self.gate_nodes[: None if self.closed else -1], count])
        wanted = np.linspace(0, count, max(round(count / _WINDOW_NODES), 1) + 1)
        ends = np.unique(gates[np.abs(gates[:, None] - wanted).argmin(axis=0)])
        if count <= _MAX_NODES_AT_ONCE or len(ends) == 2:
            return [np.arange(count)]
        before = np.searchsorted(gates, ends[:-1] - _OVERLAP_NODES, side="right") - 1
        firsts = gates[np.maximum(before, 0)]
        if self.closed:
            ends[-1] += gates[np.searchsorted(gates, _OVERLAP_NODES)]
        return [np.unique(np.arange(*span) % count) for span in zip(firsts, ends[1:], strict=True)]

    def path(self, nodes: Array) -> Array:
        """Returns (intervals, S, 3) points of the cubic Hermite spline through `nodes`."""
        ends = nodes[self.successors]
        starts = nodes[: len(ends)]
        steps = starts[:, TIME_STEP, None]
        tangents = steps * starts[:, VELOCITY], steps * ends[:, VELOCITY]
        pieces = hermite.piece(starts[:, POSITION], tangents[0], ends[:, POSITION], tangents[1])
        return hermite.polyline(pieces, _SAMPLES_PER_INTERVAL)


def grid_along(centerline: Centerline, drone: Drone, top_speed: float) -> Grid:
    profile = conservative_speed_profile(centerline, drone)
    durations = np.maximum(
        _INITIAL_TIME_FRACTION * np.diff(profile.time),
        np.diff(profile.progress) / (_INITIAL_SHARE_OF_TOP_SPEED * top_speed),
    )
    clock = np.append(0.0, np.cumsum(durations))
    legs = centerline.legs[1:] if centerline.closed else centerline.legs[:-1]
    spans = [np.interp(leg.progress[[0, -1]], profile.progress, clock) for leg in legs]
    counts = [
        max(int((end - begin) / _INITIAL_TIME_STEP), _MIN_NODES_PER_LEG) for begin, end in spans
    ]
    if sum(counts) > _MAX_NODES:
        raise InputError(
            f"gates: a lap of about {spans[-1][1] - spans[0][0]:.0f} s is too long to optimise; "
            f"the limit is {_MAX_NODES * _INITIAL_TIME_STEP:.0f} s"
        )
    leg_times = [np.linspace(a, b, n + 1)[:-1] for (a, b), n in zip(spans, counts, strict=True)]
    run_out = np.arange(1 if centerline.closed else _RUN_OUT_STEPS + 1) * RUN_OUT_TIME_STEP
    times = np.concatenate([*leg_times, spans[-1][1] + run_out])
    points = interpolate_rows(np.interp(times, clock, profile.progress), *centerline.samples())
    steps = np.append(np.diff(times), RUN_OUT_TIME_STEP)
    states = flatness_initial_guess(points, steps, centerline.start_yaw, drone)
    guess, leg_ends = np.column_stack([states, steps]), np.cumsum(counts).tolist()
    if centerline.closed:
        return Grid(guess[:-1], [0, *leg_ends[:-1]], closed=True)
    return Grid(guess, leg_ends, closed=False)
