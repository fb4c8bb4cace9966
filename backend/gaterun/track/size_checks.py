"""Refuses a track that is too large or too tangled, before any slow work is done on it.

The limits count metres and gates and not seconds, so every machine refuses the same tracks.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaterun.arrays import Array, interpolate_rows, norm
from gaterun.track.centerline import waypoints_of_legs
from gaterun.track.collision.obstacles import Obstacles
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.findings import Finding, FindingKind, gate_field
from gaterun.track.gates import Frames
from gaterun.track.model import Position, Track
from gaterun.track.routing import Router, gate_size

MAX_STEP_LENGTH = 500.0
"""The greatest distance between a gate, the start or a shaping point and the next, in m."""
MAX_ROUTE_LENGTH = 5000.0
MAX_ROUTE_IN_GATE_SIZES = 10_000
"""The centerline is sampled by gate size, so this bounds its memory."""
MAX_SEARCH_EFFORT = 4000
"""The bound on the sum of `Router.search_effort`. It allows a hairpin after each of 200 gates."""
MAX_OBSTACLE_PAIRS = 500_000
"""The bound on the route's length in drone radii, times the mean number of obstacles around it."""
_OBSTACLE_SAMPLES, _OBSTACLE_REACH_IN_RADII = 200, 15


def check_extent(track: Track, radius: float) -> Iterator[Finding]:
    """Reports a track that is empty, too long or too crowded for a centerline to be built."""
    if not track.gates:
        yield Finding("gates", "gates", "a track needs at least 1 gate; add one")
        return
    places = list(_places(track))
    points = np.array([place.position for place in places])
    steps = norm(np.diff(points, axis=0))
    length, size = steps.sum(), gate_size(Frames.of(track.gates), radius)
    # If most steps are too long, the unit is wrong and no single gate is to blame.
    is_all_too_large = length > MAX_ROUTE_LENGTH and np.median(steps) > MAX_STEP_LENGTH
    if steps.max(initial=0) > MAX_STEP_LENGTH and not is_all_too_large:
        # Of the step's two ends, the one that is further from the rest was probably mistyped.
        ends = steps.argmax() + np.array([0, 1])
        from_rest = norm(points[ends] - np.median(points, axis=0))
        near, far = (places[index] for index in ends[np.argsort(from_rest, kind="stable")])
        message = (
            f"{far.name} is {steps.max():.0f} m from {near.name}, and the limit is "
            f"{MAX_STEP_LENGTH:.0f} m; check its position, which is in metres"
        )
        kind: FindingKind = "start" if far.gate is None else "gates"
        yield Finding(kind, far.field, message, far.position, far.gate)
    elif length > MAX_ROUTE_LENGTH:
        yield _too_long(length, MAX_ROUTE_LENGTH)
    elif length > MAX_ROUTE_IN_GATE_SIZES * size:
        yield _too_long(length, MAX_ROUTE_IN_GATE_SIZES * size, " for gates this small")
    elif len(track.obstacles) * length / radius > MAX_OBSTACLE_PAIRS:
        yield from _check_crowding(Obstacles.of(track.obstacles), points, radius)


def _check_crowding(obstacles: Obstacles, places: Array, radius: float) -> Iterator[Finding]:
    """Reports a long route among many large obstacles, as each point is measured against each."""
    arc = np.append(0.0, np.cumsum(norm(np.diff(places, axis=0))))
    points = interpolate_rows(np.linspace(0, arc[-1], _OBSTACLE_SAMPLES), arc, places)
    pairs = obstacles.close_pairs(points, _OBSTACLE_REACH_IN_RADII * radius)
    around, limit = len(pairs.objects) / len(points), MAX_OBSTACLE_PAIRS * radius / arc[-1]
    if around > limit:
        index = int(np.bincount(pairs.objects).argmax())
        message = (
            f"the track is too crowded to route: on average {around:.0f} obstacles, such as "
            f"{obstacles.name(index)}, reach around a point of the route, and the limit at this "
            f"length is {limit:.0f}; remove some large obstacles, or make them smaller"
        )
        yield Finding("obstacle", obstacles.field(index), message, obstacle=index)


def check_tangle(track: Track, world: CollisionWorld, router: Router) -> Iterator[Finding]:
    """Reports a track on which the router would search for too long."""
    effort, obstructed, seen = 0.0, [], set()
    for gate, waypoints in enumerate(waypoints_of_legs(track, world)):
        # A leg that is flown several times in a lap is searched for only once.
        pairs = [pair for pair in pairwise(waypoints) if pair not in seen]
        seen.update(pairs)
        if leg_effort := sum(router.search_effort(*pair) for pair in pairs):
            effort += leg_effort
            obstructed.append(gate)
        if effort > MAX_SEARCH_EFFORT:
            first = obstructed[0]
            message = (
                f"the track is too tangled to route: {len(obstructed)} of its first {gate + 1} "
                f"legs need a detour, beginning after gate {first + 1}; list the gates in flying "
                "order, turn them along the route, and spread them out or remove some"
            )
            yield Finding("gates", "gates", message, gate=first)
            return


class _Place(NamedTuple):
    name: str
    field: str
    position: Position
    gate: int | None


def _places(track: Track) -> Iterator[_Place]:
    """Yields the points that the route runs through, in order."""
    if track.start:
        yield _Place("the start", "start.position", track.start.position, None)
    for index, gate in enumerate(track.gates):
        yield _Place(f"gate {index + 1}", gate_field(index, "position"), gate.position, index)
        for number, point in enumerate(gate.shaping_points):
            name = f"shaping point {number + 1} of gate {index + 1}"
            yield _Place(name, gate_field(index, f"shaping_points[{number}]"), point, index)
    if track.closed:
        yield _Place("gate 1", gate_field(0, "position"), track.gates[0].position, 0)


def _too_long(length: float, limit: float, condition: str = "") -> Finding:
    message = f"the route is {length:.0f} m long and the limit is {limit:.0f} m{condition}"
    return Finding("gates", "gates", f"{message}; positions are in metres")
