"""Infers what a file leaves out: whether the track is closed, and gates' directions and sizes."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gaterun.arrays import Array, dot, norm, unit
from gaterun.documents import validate
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.euler import rotation_matrix, yaw_pitch_roll
from gaterun.track.formats.partial_track import DEFAULT_OPENING, PartialGate, PartialTrack
from gaterun.track.model import MAX_GATES, TRACK_FORMAT, TRACK_VERSION, Track

_AXIS_YAWS_DEG = {"+x": 0, "+y": 90, "-x": 180, "-y": -90}


def complete_track(partial: PartialTrack, name: str, assumptions: Assumptions) -> Track:
    if not partial.gates:
        raise InputError("lists no gates")
    gates, closed = _one_lap(partial, assumptions)
    if len(gates) > MAX_GATES:
        raise InputError(f"has {len(gates)} gates; the limit is {MAX_GATES}")
    route = _route_directions(np.array([gate.position for gate in gates]), partial.start, closed)
    gates = _orient_gates(gates, route, partial, assumptions)
    opening = DEFAULT_OPENING
    if any(gate.size is None for gate in gates):
        opening = assumptions.length("opening", "Gate opening", opening, "the file gives no size")
    content = {
        "format": TRACK_FORMAT,
        "version": TRACK_VERSION,
        "name": name,
        "closed": closed,
        "arena": partial.arena,
        "gates": [_gate_fields(gate, opening) for gate in gates],
    }
    if partial.start is not None:
        content["start"] = {
            "position": partial.start.round(6).tolist(),
            "yaw_deg": partial.start_yaw_deg,
        }
    return validate(Track, content)


def _gate_fields(gate: PartialGate, opening: float) -> dict[str, object]:
    assert gate.world_from_gate is not None
    width, height = gate.size or (opening, opening)
    angles = zip(
        ("yaw_deg", "pitch_deg", "roll_deg"), yaw_pitch_roll(gate.world_from_gate), strict=True
    )
    sizes = {"width": round(width, 6), "height": round(height, 6)}
    return {"position": gate.position.round(6).tolist(), **dict(angles), **sizes, **gate.extras}


def _one_lap(partial: PartialTrack, assumptions: Assumptions) -> tuple[list[PartialGate], bool]:
    """Returns one lap, which is the gate list's shortest period, and whether it is closed."""
    gates, count = partial.gates, len(partial.gates)
    if partial.closed is not None:
        return gates, partial.closed
    rotations = [
        np.eye(3) if gate.world_from_gate is None else gate.world_from_gate for gate in gates
    ]
    poses = np.column_stack([[gate.position for gate in gates], np.reshape(rotations, (-1, 9))])
    period = next(
        shift
        for shift in range(1, count + 1)
        if np.allclose(poses[shift:], poses[: count - shift], atol=1e-4)
    )
    leg_lengths = norm(np.diff(poses[:, :3], axis=0, append=poses[:1, :3]))
    if period < count:
        default, reason = "yes", f"its {count} gates repeat after {period}, so they are laps"
    elif partial.open_unless_repeated:
        default, reason = "no", "no gate is listed for a second lap"
    elif count > 2 and leg_lengths[-1] <= 1.5 * leg_lengths[:-1].max():
        default, reason = "yes", "the last gate is near the first"
    else:
        default, reason = "no" if count > 1 else "yes", "the route does not lead back to gate 1"
    closed = assumptions.choose("closed", "Closed circuit", ["yes", "no"], default, reason) == "yes"
    return (gates[:period] if closed else gates), closed


def _route_directions(positions: Array, start: Array | None, closed: bool) -> Array:
    """Returns (G, 3), the sum of the unit vectors into and out of each gate."""
    leaving = unit(np.roll(positions, -1, axis=0) - positions)
    arriving = np.roll(leaving, 1, axis=0)
    if not closed:
        leaving[-1] = 0
        arriving[0] = 0 if start is None else unit(positions[0] - start)
    # Where the route doubles back, the two cancel, and the incoming direction is used.
    return np.where(norm((arriving + leaving)[:, :2])[:, None] < 1e-3, arriving, arriving + leaving)


def _orient_gates(
    gates: list[PartialGate], route: Array, partial: PartialTrack, assumptions: Assumptions
) -> list[PartialGate]:
    """Returns the gates, each with a rotation whose x axis is the direction of flight."""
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
                rotations[has_rotation] @ rotation_matrix(_AXIS_YAWS_DEG[axis])[:, 0],
                route[has_rotation],
            ).sum()
            for axis in _AXIS_YAWS_DEG
        }
        default = max(partial.candidate_axes, key=lambda axis: alignment[axis].round(6))
        reason = (
            "it fits the route best"
            if len(partial.candidate_axes) > 1
            else "the angle is a heading"
        )
        axis = assumptions.choose(
            "axis", "Gates are flown along their own", [*_AXIS_YAWS_DEG], default, reason
        )
        rotations[has_rotation] = rotations[has_rotation] @ rotation_matrix(_AXIS_YAWS_DEG[axis])
    faces_backward = has_rotation & (dot(rotations[:, :, 0], route) < -0.3)
    if partial.undirected_gates and faces_backward.any():
        label = f"Turn gate {_gate_numbers(faces_backward)} round"
        reason = "the file gives no direction of flight, and the route runs the other way"
        if assumptions.choose("flip", label, ["yes", "no"], "yes", reason) == "yes":
            rotations[faces_backward] = rotations[faces_backward] @ rotation_matrix(180)
    if not has_rotation.all():
        which = "any gate" if not has_rotation.any() else f"gate {_gate_numbers(~has_rotation)}"
        assumptions.notices.append(
            f"The file has no heading for {which}; it was inferred from the route."
        )
    return [
        replace(gate, world_from_gate=rotation)
        for gate, rotation in zip(gates, rotations, strict=True)
    ]


def _gate_numbers(mask: NDArray[np.bool_]) -> str:
    return ", ".join(str(index + 1) for index in np.flatnonzero(mask))
