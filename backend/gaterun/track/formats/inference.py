"""Infers what a file leaves out: whether the track is closed, and gates' directions and sizes."""

from dataclasses import replace

import numpy as np

from gaterun.arrays import norm
from gaterun.documents import validate
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.euler import yaw_pitch_roll
from gaterun.track.formats.orientation import gate_numbers, orient_gates
from gaterun.track.formats.partial_track import MIN_OPENING, PartialGate, PartialTrack
from gaterun.track.formats.placement import place_track
from gaterun.track.formats.standing_obstacles import standing_obstacles
from gaterun.track.model import MAX_GATES, TRACK_FORMAT, TRACK_VERSION, Track


def complete_track(partial: PartialTrack, name: str, assumptions: Assumptions) -> Track:
    if not partial.gates:
        raise InputError("lists no gates")
    gates, closed = _one_lap(partial, assumptions)
    if len(gates) > MAX_GATES:
        raise InputError(f"has {len(gates)} gates; the limit is {MAX_GATES}")
    partial = place_track(
        replace(partial, gates=_with_sizes(gates, partial, assumptions)), assumptions
    )
    gates = orient_gates(partial, closed, assumptions)
    content = {
        "format": TRACK_FORMAT,
        "version": TRACK_VERSION,
        "name": name,
        "closed": closed,
        "arena": partial.arena,
        "gates": [_gate_fields(gate) for gate in gates],
        "obstacles": standing_obstacles(partial, gates, assumptions),
    }
    if partial.start is not None:
        content["start"] = {
            "position": partial.start.round(6).tolist(),
            "yaw_deg": partial.start_yaw_deg,
        }
    return validate(Track, content)


def _with_sizes(
    gates: list[PartialGate], partial: PartialTrack, assumptions: Assumptions
) -> list[PartialGate]:
    """Gives an opening to each gate that lacks a usable one, or to all if the user sets it."""
    opening, reason = partial.default_opening
    smallest = 0.0 if partial.is_export else MIN_OPENING
    is_point = np.array([bool(gate.size and 0 <= min(gate.size) < smallest) for gate in gates])
    needs_size = is_point | [gate.size is None for gate in gates]
    if is_point.any():
        reason = f"no drone fits through gate {gate_numbers(is_point)}, under {MIN_OPENING:g} m"
    if not needs_size.any():
        if assumptions.override("opening") is None:
            return gates
        needs_size[:] = True
    opening = assumptions.length("opening", "Gate opening", opening, reason)
    return [
        replace(gate, size=(opening, opening)) if needed else gate
        for gate, needed in zip(gates, needs_size, strict=True)
    ]


def _gate_fields(gate: PartialGate) -> dict[str, object]:
    assert gate.world_from_gate is not None
    assert gate.size is not None
    width, height = gate.size
    angles = zip(
        ("yaw_deg", "pitch_deg", "roll_deg"), yaw_pitch_roll(gate.world_from_gate), strict=True
    )
    sizes = {"width": round(width, 6), "height": round(height, 6)}
    return {
        "position": (gate.position.round(6) + 0.0).tolist(),
        **dict(angles),
        **sizes,
        **gate.extras,
    }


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
        if np.allclose(poses[shift:], poses[: count - shift], rtol=0, atol=1e-4)
    )
    leg_lengths = norm(np.diff(poses[:, :3], axis=0, append=poses[:1, :3]))
    if partial.lists_passes and count < 2 * period:
        default, reason = "no", f"the file lists a race of {count} passes"
    elif period < count:
        default, reason = "yes", f"its {count} gates repeat after {period}, so they are laps"
    elif partial.open_unless_repeated:
        default, reason = "no", "no gate is listed for a second lap"
    elif count > 2 and leg_lengths[-1] <= 1.5 * leg_lengths[:-1].max():
        default, reason = "yes", "the last gate is near the first"
    else:
        default, reason = "no" if count > 1 else "yes", "the route does not lead back to gate 1"
    closed = assumptions.choose("closed", "Closed circuit", ["yes", "no"], default, reason) == "yes"
    return (gates[:period] if closed else gates), closed
