"""Checks on the gates and the tunnel widths, which need no centerline."""

from collections.abc import Iterator

import numpy as np

from gaterun.arrays import norm
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.findings import Finding, gate_field
from gaterun.track.gates import Frames
from gaterun.track.model import Gate, Track, Widths
from gaterun.track.tunnel import max_gate_clearances

_MIN_CLEARANCE = 0.02
_SAFE_MARGIN_IN_RADII = 0.25
_UNDERGROUND_TOLERANCE = 0.01


def check_gates(
    track: Track, world: CollisionWorld, radius: float, widths: Widths
) -> Iterator[Finding]:
    if not track.closed and len(track.gates) < 2:
        yield Finding("gates", "gates", "an open track needs at least 2 gates; add another")
    frames = world.frames
    heights = world.floor.heights(frames.centers)
    from_walls = world.arena.min_distances(frames.centers)
    for index, (gate, room) in enumerate(
        zip(track.gates, max_gate_clearances(frames, radius), strict=True)
    ):
        yield from _check_size_and_position(index, gate, radius, heights[index], from_walls[index])
        if room >= _MIN_CLEARANCE - 1e-9:
            yield from _check_width(index, gate, room, radius, widths)
    yield from _check_waypoints_are_free(track, world, radius)
    if widths.w_gate and widths.w_n and widths.w_n < widths.w_gate:
        message = (
            f"{widths.w_n:g} m is less than w_gate ({widths.w_gate:g} m); the tunnel cannot be "
            "narrower between the gates than in them"
        )
        yield Finding("width", "w_n", message)


def _check_waypoints_are_free(
    track: Track, world: CollisionWorld, radius: float
) -> Iterator[Finding]:
    """The centerline runs through each opening's centre and shaping point, so no detour helps."""
    if not world.obstacles:
        return
    places = [
        (gate, "the opening", track.gates[gate].position)
        for gate in world.frames.distinct().tolist()
    ] + [
        (gate, f"shaping point {number}", point)
        for gate in range(len(track.gates))
        for number, point in enumerate(track.gates[gate].shaping_points, 1)
    ]
    points = np.array([point for _, _, point in places])
    for kind in world.obstacles:
        pairs = kind.close_pairs(points, radius).closer_than(radius)
        for first in np.unique(pairs.points, return_index=True)[1]:
            index, (gate, name, point) = int(pairs.objects[first]), places[pairs.points[first]]
            message = f"{kind.name(index)} blocks {name} of gate {gate + 1}; move one of them"
            field = kind.field(index) or "obstacles"
            yield Finding("obstacle", field, message, point, gate, obstacle=index)


def check_underground(track: Track) -> Iterator[Finding]:
    """Warns of an opening that reaches below the floor. A bar may, as a gate often stands on it."""
    if not track.gates:
        return
    frames = Frames.of(track.gates)
    drops = (np.abs(frames.world_from_gate[:, 2, 1:]) * frames.half_openings).sum(axis=1)
    for index in frames.distinct().tolist():
        gate = track.gates[index]
        if (depth := drops[index] - gate.position[2]) > _UNDERGROUND_TOLERANCE:
            message = (
                f"the opening of gate {index + 1} reaches {depth:.2f} m below the floor; its "
                f"position is the opening's centre, so raise that to {drops[index]:.2f} m or more"
            )
            field = gate_field(index, "position")
            yield Finding("floor", field, message, gate.position, index, blocks=False)


def _check_size_and_position(
    index: int, gate: Gate, radius: float, height: float, from_wall: float
) -> Iterator[Finding]:
    min_distance = radius + _MIN_CLEARANCE
    side, size = ("width", gate.width) if gate.width < gate.height else ("height", gate.height)
    if size < 2 * min_distance - 1e-9:
        message = (
            f"an opening of {size:g} m is too small for a drone of radius {radius:g} m; make it at "
            f"least {2 * min_distance:.3g} m, or choose a smaller drone"
        )
        yield Finding("opening", gate_field(index, side), message, gate.position, index)
    if height < min_distance:
        message = (
            f"at a height of {height:g} m the drone would touch the floor; raise the "
            f"gate's centre to at least {min_distance:.3g} m"
        )
        yield Finding("floor", gate_field(index, "position"), message, gate.position, index)
    if from_wall < min_distance:
        message = (
            "the drone would be outside the arena here; move the gate in, or enlarge the arena"
        )
        yield Finding("wall", gate_field(index, "position"), message, gate.position, index)


def _check_width(
    index: int, gate: Gate, room: float, radius: float, widths: Widths
) -> Iterator[Finding]:
    if gate.uncertainty >= room:
        message = (
            f"an uncertainty of {gate.uncertainty:g} m uses up the {room:.3g} m of room in this "
            "gate; measure the gate better, or enlarge it"
        )
        yield Finding("width", gate_field(index, "uncertainty"), message, gate.position, index)
    width = gate.w_gate or widths.w_gate
    field = gate_field(index, "w_gate") if gate.w_gate else "w_gate"
    safe_width = room - _SAFE_MARGIN_IN_RADII * radius
    if width and width >= room - 1e-9:
        message = (
            f"{width:g} m would let the drone touch gate {index + 1}; W_gate must be under "
            f"{room:.3g} m (half the opening less the drone's radius)"
        )
        yield Finding("width", field, message, gate.position, index)
    elif width and width > safe_width + 1e-9:
        message = (
            f"W_gate leaves only {100 * (room - width):.0f} cm between the drone and the frame; "
            f"narrow it to {max(safe_width, 0.01):.2f} m or less"
        )
        yield Finding("width", field, message, gate.position, index, blocks=False)


def check_overlaps(frames: Frames, radius: float) -> Iterator[Finding]:
    """Warns of a bar across another gate's opening. Shared bars and repeated gates are allowed."""
    distinct = frames.distinct()
    centers, radii = frames.centers[distinct], frames.bounding_radii[distinct]
    close = np.triu(norm(centers[:, None] - centers) < radii[:, None] + radii, 1)
    reported: set[int] = set()
    for first, second in distinct[np.argwhere(close)].tolist():
        if second in reported:
            continue
        for opening, other in ((first, second), (second, first)):
            points = frames.surface_points(other, max(radius, frames.bounding_radii[other] / 30))
            local = np.abs(frames.to_gate_axes(points, slice(opening, opening + 1))[0])
            if (local < [radius / 2, *(frames.half_openings[opening] - 0.02)]).all(axis=1).any():
                message = f"gates {first + 1} and {second + 1} overlap; move them apart"
                middle = frames.centers[[first, second]].mean(axis=0)
                field = gate_field(second, "position")
                yield Finding("overlap", field, message, middle, second, blocks=False)
                reported.add(second)
                break
