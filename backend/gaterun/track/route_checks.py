"""Checks on the start and the centerline."""

from collections.abc import Iterator

import numpy as np

from gaterun.arrays import Array, interpolate_rows, norm
from gaterun.track.centerline import Centerline, Leg
from gaterun.track.collision.collider import Collider
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.findings import Finding, gate_field
from gaterun.track.gates import Frames

_MIN_START_DISTANCE_IN_RADII = 1.75
_WARNING_DISTANCE_IN_RADII = 1.4
_MIN_TURN_RADIUS_IN_RADII = 2.5


def check_route(world: CollisionWorld, centerline: Centerline, radius: float) -> Iterator[Finding]:
    yield from _check_start(world, centerline.start, radius)
    paths = [
        _dense_points(leg, radius) if world.obstacles else leg.points for leg in centerline.legs
    ]
    # One query for the whole centerline usually saves the queries for each leg.
    points, warning_distance = np.vstack(paths), _WARNING_DISTANCE_IN_RADII * radius
    too_close = [
        collider
        for collider in world.colliders
        if (collider.close_pairs(points, warning_distance).distances < warning_distance).any()
    ]
    # An obstacle on the start or in an opening has a finding of its own.
    fixed_points = np.vstack([centerline.start, world.frames.centers])
    reported = {
        index
        for kind in world.obstacles
        for index in kind.close_pairs(fixed_points, radius).closer_than(radius).objects.tolist()
    }
    for leg, path in zip(centerline.legs, paths, strict=True):
        for collider in too_close:
            findings = _check_clearance(leg, path, collider, radius)
            yield from (each for each in findings if each.obstacle not in reported)
        yield from _check_curvature(leg, radius)


def _dense_points(leg: Leg, radius: float) -> Array:
    """Adds points to the few that large gates give a leg, or a pole could stand between two."""
    if leg.progress[1] - leg.progress[0] <= radius:
        return leg.points
    progress = np.arange(leg.progress[0], leg.progress[-1], radius / 2)
    return interpolate_rows(progress, leg.progress, leg.points)


def _check_start(world: CollisionWorld, start: Array, radius: float) -> Iterator[Finding]:
    min_distance = _MIN_START_DISTANCE_IN_RADII * radius
    for solids in world.solids:
        distances = np.maximum(solids.distances(start[None])[:, 0], 0)
        if distances.min() < min_distance:
            index, distance = int(distances.argmin()), distances.min()
            obstacle = None if solids is world.frames else index
            where = f"only {distance:.2f} m from" if distance or obstacle is None else "inside"
            message = (
                f"the start is {where} {solids.name(index)}; "
                f"move it at least {min_distance:.3g} m away"
            )
            yield Finding("start", "start.position", message, start, obstacle=obstacle)
    if world.arena.min_distances(start[None])[0] < min_distance:
        message = f"move the start at least {min_distance:.3g} m inside the arena"
        yield Finding("start", "start.position", message, start)


def _check_clearance(leg: Leg, path: Array, collider: Collider, radius: float) -> Iterator[Finding]:
    """Reports the leg's closest approach to this kind of object, if it is too close."""
    warning_distance = _WARNING_DISTANCE_IN_RADII * radius
    pairs = collider.close_pairs(path, warning_distance)
    if not (pairs.distances < warning_distance).any():
        return
    closest = pairs.distances.argmin()
    index, distance = int(pairs.objects[closest]), pairs.distances[closest]
    # A small gate leaves little clearance on any route, and has a finding of its own.
    if distance > 0.95 * collider.opening_radii[index]:
        return
    blocks = bool(distance <= radius)
    verb = "runs into" if blocks else f"passes within {100 * (distance - radius):.0f} cm of"
    message = f"{_leg_name(leg)} {verb} {collider.name(index)}; {collider.remedy}"
    gate = index if isinstance(collider, Frames) else leg.from_gate or 0
    field = collider.field(index) or gate_field(gate, "position")
    position = path[pairs.points[closest]]
    obstacle = index if collider.finding_kind == "obstacle" else None
    yield Finding(collider.finding_kind, field, message, position, gate, blocks, obstacle)


def _check_curvature(leg: Leg, radius: float) -> Iterator[Finding]:
    curvature = norm(leg.curvature)
    if curvature.max() * _MIN_TURN_RADIUS_IN_RADII * radius > 1:
        message = (
            f"{_leg_name(leg)} turns on a radius of {1 / curvature.max():.2f} m, so the drone must "
            "almost stop; turn the gates toward each other, or move a shaping point"
        )
        gate, position = leg.from_gate or 0, leg.points[curvature.argmax()]
        yield Finding("turn", gate_field(gate, "yaw_deg"), message, position, gate, blocks=False)


def _leg_name(leg: Leg) -> str:
    origin = "the start" if leg.from_gate is None else f"gate {leg.from_gate + 1}"
    goal = "a stop" if leg.to_gate is None else f"gate {leg.to_gate + 1}"
    return f"the tunnel from {origin} to {goal}"
