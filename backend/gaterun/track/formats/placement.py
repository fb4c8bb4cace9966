"""Moves a track from a far origin, from sea level or from underground to gaterun's floor."""

from dataclasses import replace

import numpy as np

from gaterun.arrays import Array
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.partial_track import DEFAULT_HEIGHT, PartialTrack
from gaterun.track.model import DEFAULT_BAR_WIDTH

_MAX_COORDINATE = 1000.0
"""A track file holds no larger coordinate."""
_HIGHEST_LOWEST_GATE = 15.0


def place_track(partial: PartialTrack, assumptions: Assumptions) -> PartialTrack:
    """Returns the track after a translation, which keeps its shape and its directions."""
    starts = [] if partial.start is None else [partial.start]
    points = np.array([gate.position for gate in partial.gates] + starts)
    offset = np.append(_origin(points, assumptions), _floor(partial, points, assumptions))
    _refuse_far_points(points - offset, len(partial.gates))
    arena = partial.arena and {
        "x": [bound - offset[0] for bound in partial.arena["x"]],
        "y": [bound - offset[1] for bound in partial.arena["y"]],
        "height": partial.arena["height"] - offset[2],
    }
    return replace(
        partial,
        gates=[replace(gate, position=gate.position - offset) for gate in partial.gates],
        start=None if partial.start is None else partial.start - offset,
        arena=arena,
        poles=[pole._replace(top=pole.top - offset) for pole in partial.poles],
    )


def _origin(points: Array, assumptions: Assumptions) -> Array:
    first: Array = points[0, :2]
    is_far = bool(np.abs(points[:, :2]).max() > _MAX_COORDINATE and first.any())
    reason = f"the file's origin is far away: gate 1 is at ({first[0]:.10g}, {first[1]:.10g}) m"
    default = "gate1" if is_far else "file"
    origin = assumptions.choose(
        "origin", "Origin", ["gate1", "file"], default, reason, stated=is_far
    )
    return first if origin == "gate1" else np.zeros(2)


def _floor(partial: PartialTrack, points: Array, assumptions: Assumptions) -> float:
    """Returns the height of the floor in the file's coordinates."""
    lowest_gate = min(gate.position[2] for gate in partial.gates)
    is_underground = lowest_gate <= 0
    is_aloft = points[:, 2].min() > _HIGHEST_LOWEST_GATE and partial.arena is None
    floor, reason = 0.0, "the altitudes are small, so they count from the floor"
    if (is_underground or is_aloft) and not partial.is_export:
        # The lowest gate gets the usual height, or more if its frame needs it.
        floor = min(
            gate.position[2] - max(DEFAULT_HEIGHT, max(gate.size or [0]) / 2 + DEFAULT_BAR_WIDTH)
            for gate in partial.gates
        )
        floor = round(min(floor, points[:, 2].min()), 6)
        cause = "at or below 0" if is_underground else "perhaps above sea level"
        moved = f"{'lifted' if floor < 0 else 'lowered'} by {abs(floor):g} m"
        reason = f"the lowest gate is at {lowest_gate:g} m, {cause}, so the track was {moved}"
    stated = bool(floor) or partial.is_elevation
    return assumptions.length("floor", "The floor's z in the file", floor, reason, stated=stated)


def _refuse_far_points(points: Array, gate_count: int) -> None:
    distances = np.abs(points).max(axis=1)
    if distances.max() > _MAX_COORDINATE:
        index = int(np.argmax(distances > _MAX_COORDINATE))
        name = f"gate {index + 1}" if index < gate_count else "the start"
        raise InputError(
            f"{name} would be {np.linalg.norm(points[index]):.0f} m from the origin, and the limit "
            f"is {_MAX_COORDINATE:.0f} m; check its position, and the file's unit and origin"
        )
