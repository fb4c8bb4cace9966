"""Turns each gate to face its direction of flight, and checks that against the route."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gaterun.arrays import Array, dot, norm, unit
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.euler import rotation_matrix
from gaterun.track.formats.partial_track import PartialGate, PartialTrack

AXIS_YAWS_DEG = {"+x": 0, "+y": 90, "-x": 180, "-y": -90}
_MIN_FACING_COSINE = 0.15
_FACING_A_LEG_COSINE = 0.7
_STEEP_LEG_SINE = 0.9


def _legs(positions: Array, start: Array | None, closed: bool) -> tuple[Array, Array]:
    """Returns the unit vectors (G, 3) into and out of each gate, or zeros where there is no leg."""
    leaving = unit(np.roll(positions, -1, axis=0) - positions)
    arriving = np.roll(leaving, 1, axis=0)
    if not closed:
        leaving[-1] = 0
        arriving[0] = 0 if start is None else unit(positions[0] - start)
    return arriving, leaving


def route_directions(positions: Array, start: Array | None, closed: bool) -> Array:
    """Returns (G, 3), the sum of the unit vectors into and out of each gate."""
    arriving, leaving = _legs(positions, start, closed)
    # Where the route doubles back, the two cancel, and the incoming direction is used.
    return np.where(norm((arriving + leaving)[:, :2])[:, None] < 1e-3, arriving, arriving + leaving)


def orient_gates(
    partial: PartialTrack, closed: bool, assumptions: Assumptions
) -> list[PartialGate]:
    """Returns the gates, each with a rotation whose x axis is the direction of flight."""
    gates = partial.gates
    route = route_directions(np.array([gate.position for gate in gates]), partial.start, closed)
    has_rotation = np.array([gate.world_from_gate is not None for gate in gates])
    along_route = [rotation_matrix(np.degrees(np.arctan2(y, x))) for x, y, _ in route]
    rotations = np.array(
        [
            gate.world_from_gate if known else inferred
            for gate, known, inferred in zip(gates, has_rotation, along_route, strict=True)
        ]
    )

    if partial.candidate_axes and has_rotation.any():
        alignment = {
            axis: dot(
                rotations[has_rotation] @ rotation_matrix(AXIS_YAWS_DEG[axis])[:, 0],
                route[has_rotation],
            ).sum()
            for axis in AXIS_YAWS_DEG
        }
        default = max(partial.candidate_axes, key=lambda axis: alignment[axis].round(6))
        reason = (
            "it fits the route best"
            if len(partial.candidate_axes) > 1
            else "the angle is a heading"
        )
        axis = assumptions.choose(
            "axis", "Gates are flown along their own", [*AXIS_YAWS_DEG], default, reason
        )
        rotations[has_rotation] = rotations[has_rotation] @ rotation_matrix(AXIS_YAWS_DEG[axis])
    faces_backward = has_rotation & (dot(rotations[:, :, 0], route) < -0.3)
    if partial.undirected_gates and faces_backward.any():
        label = f"Turn gate {gate_numbers(faces_backward)} round"
        reason = "the file gives no direction of flight, and the route runs the other way"
        if assumptions.choose("flip", label, ["yes", "no"], "yes", reason) == "yes":
            rotations[faces_backward] = rotations[faces_backward] @ rotation_matrix(180)
    _check_facing(gates, rotations[:, :, 0], partial.start, closed, assumptions)
    if not has_rotation.all():
        which = "any gate" if not has_rotation.any() else f"gate {gate_numbers(~has_rotation)}"
        assumptions.notices.append(
            f"The file has no heading for {which}; it was inferred from the route."
        )
    return [
        replace(gate, world_from_gate=rotation)
        for gate, rotation in zip(gates, rotations, strict=True)
    ]


def _check_facing(
    gates: list[PartialGate],
    normals: Array,
    start: Array | None,
    closed: bool,
    assumptions: Assumptions,
) -> None:
    """Names the gates that do not face their route, which is the sign of a misread angle."""
    positions = np.array([gate.position for gate in gates])
    arriving, leaving = _legs(positions, start, closed)
    route = route_directions(positions, start, closed)
    # The bisector of a turn of over 120° says little, and a gate there may face either leg.
    faces_a_leg = np.maximum(dot(normals, arriving), dot(normals, leaving)) > _FACING_A_LEG_COSINE
    is_excused = faces_a_leg & (norm(arriving + leaving) < 1)
    # Between stacked gates the route loops round, far from the straight line.
    is_excused |= np.maximum(np.abs(arriving[:, 2]), np.abs(leaving[:, 2])) > _STEEP_LEG_SINE
    is_askew = (dot(normals, route) < _MIN_FACING_COSINE * norm(route)) & ~is_excused
    is_askew &= [gate.world_from_gate is not None for gate in gates]
    if is_askew.any():
        assumptions.notices.append(
            f"The route meets gate {gate_numbers(is_askew)} side-on or from behind. Unless that is "
            "meant, check the order of the gates, and the frame, unit and direction of the angles."
        )


def gate_numbers(mask: NDArray[np.bool_]) -> str:
    return ", ".join(str(index + 1) for index in np.flatnonzero(mask))
