"""Finds the racing line: a minimum-time lap that leaves room for a tunnel around it."""

import math
from dataclasses import replace

import numpy as np

from gaterun.arrays import Array, norm, unit
from gaterun.control.minimum_time.grid import TIME_STEP, Grid, grid_along
from gaterun.control.minimum_time.problem import MinimumTimeProblem
from gaterun.control.minimum_time.search import solve_clear_of_solids
from gaterun.control.minimum_time.separation import PartsToAvoid
from gaterun.control.scaling import braking, top_speed
from gaterun.track.centerline import Centerline, start_waypoint
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.hermite import knots_of
from gaterun.track.model import Track
from gaterun.track.racing_line import RacingLine
from gaterun.track.routing import Router, Waypoint
from gaterun.track.tunnel import max_gate_clearances
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.state import POSITION, VELOCITY, at_rest

_CLEARANCE_SHARE = 0.56
"""The line keeps this share of the clearance that a gate's centre has from its bars."""
_CLEARANCE_SHARE_ABOVE = 0.8
"""It keeps more from a top bar, since air adds lift that the model lacks when the drone flares."""
_DISTANCE_IN_RADII = 2.75
"""The line keeps this far from the outside of a frame, from obstacles and from the arena."""
_HEIGHT_IN_RADII = 3.5
_SHARE_OF_PLAIN_DISTANCE = 0.9
"""Where the plain centerline has less room than that, the line keeps this share of its gap."""
_MIN_TURN_RADIUS_IN_GATE_SIZES = 0.6
_SHARE_OF_PLAIN_TURN_RADIUS = 0.7


def solve_racing_line(track: Track, plain: Centerline, drone: Drone) -> RacingLine:
    """Returns the line that is found from the plain centerline, or raises NoSolutionError.

    It passes through the shaping points. The approach and an open track's run-out are not timed, so
    the router joins it to the plain centerline's start and stop.
    """
    world, radius = CollisionWorld.of(track), drone.radius
    grid = grid_along(plain, drone, top_speed(drone))
    in_gates = radius + _CLEARANCE_SHARE * max_gate_clearances(world.frames, radius)
    problem = MinimumTimeProblem(
        drone,
        world.frames,
        grid,
        at_rest(plain.start, plain.start_yaw),
        in_gates,
        _box(world, plain, radius),
        top_speed(drone),
        tolerance=1e-3,
        speed_ranges=_speed_ranges(grid, plain, drone, world.frames.typical_size),
        via_points=_via_points(track, grid),
    )
    nodes = solve_clear_of_solids(problem, _parts_to_avoid(world, grid, radius))
    legs = [_knots(nodes[leg]) for leg in grid.leg_nodes()]

    router = Router(world, radius)
    first, last = (Waypoint(knot[1:4], unit(knot[4:])) for knot in (legs[0][0], legs[-1][-1]))
    legs.insert(0, knots_of(router.connect(start_waypoint(plain.start, first), first)))
    if not track.closed:
        stop = Waypoint(plain.legs[-1].points[-1], plain.legs[-1].axes[-1, 0])
        legs.append(knots_of(router.connect(last, stop)))
    return RacingLine.of(legs)


def _knots(nodes: Array) -> Array:
    times = np.cumsum(nodes[:, TIME_STEP]) - nodes[:, TIME_STEP]
    return np.column_stack([times, nodes[:, POSITION], nodes[:, VELOCITY]])


def _parts_to_avoid(world: CollisionWorld, grid: Grid, radius: float) -> PartsToAvoid:
    avoided = PartsToAvoid.of(world, grid, _DISTANCE_IN_RADII * radius)
    gates = avoided.gates
    # A bar at the angle α from straight up counts as a top bar by cos 2α, and not at all at 45°.
    cosines = np.maximum(unit(avoided.parts.centers - world.frames.centers[gates])[:, 2], 0)
    upward = np.maximum(2 * cosines**2 - 1, 0)
    shares = _CLEARANCE_SHARE + upward * (_CLEARANCE_SHARE_ABOVE - _CLEARANCE_SHARE)
    from_bars = radius + shares * max_gate_clearances(world.frames, radius)[gates]
    wanted = np.where(gates < 0, avoided.distances, from_bars)
    avoided, path = replace(avoided, distances=wanted), grid.path(grid.guess)
    pairs = avoided.touching(path, np.arange(len(path)))
    attained = wanted[pairs.parts] + avoided.gaps(path, pairs)
    distances = wanted.copy()
    np.minimum.at(distances, pairs.parts, radius + _SHARE_OF_PLAIN_DISTANCE * (attained - radius))
    return replace(avoided, distances=np.maximum(distances, radius))


def _box(world: CollisionWorld, plain: Centerline, radius: float) -> tuple[Array, Array]:
    points = np.vstack([leg.points for leg in plain.legs[1:]])
    lower, upper = world.bounds(_DISTANCE_IN_RADII * radius)
    lower[2] = _HEIGHT_IN_RADII * radius
    lowest, highest = world.bounds(radius)
    give = (1 - _SHARE_OF_PLAIN_DISTANCE) * radius
    return (
        np.clip(points.min(axis=0) - give, lowest, lower),
        np.clip(points.max(axis=0) + give, upper, highest),
    )


def _speed_ranges(
    grid: Grid, plain: Centerline, drone: Drone, gate_size: float
) -> dict[int, tuple[float, float]]:
    """Returns v ≥ √(a R), so that no turn is tighter than R and the tunnel has room in it.

    A minimum-time line may otherwise brake to a stop and turn back in a cusp. An open track's line
    ends at a speed from which the controller can stop within the run-out.
    """
    highest = finish = top_speed(drone)
    ranges: dict[int, tuple[float, float]] = {}
    if not plain.closed:
        finish = min(math.sqrt(2 * braking(drone) * np.ptp(plain.legs[-1].progress)), highest)
        ranges[grid.gate_nodes[-1]] = 0.0, finish
    for leg, nodes in zip(plain.legs[1:], grid.leg_nodes(), strict=False):
        plain_radius = 1 / max(float(norm(leg.curvature).max()), 1e-9)
        turn_radius = min(
            _MIN_TURN_RADIUS_IN_GATE_SIZES * gate_size, _SHARE_OF_PLAIN_TURN_RADIUS * plain_radius
        )
        lowest = min(math.sqrt(drone.level_acceleration * turn_radius), highest / 2, finish)
        ranges |= dict.fromkeys(nodes[1:-1], (lowest, highest))
    return ranges


def _via_points(track: Track, grid: Grid) -> dict[int, Array]:
    """Gives each shaping point the nearest node of its leg that is still free, in order."""
    via_points = {}
    for gate, nodes in zip(track.gates, grid.leg_nodes(), strict=False):
        free = nodes[1:-1]
        for point in np.reshape(gate.shaping_points, (-1, 3)):
            if free:
                nearest = int(norm(grid.guess[free, POSITION] - point).argmin())
                via_points[free[nearest]], free = point, free[nearest + 2 :]
    return via_points
