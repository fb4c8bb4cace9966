"""lsy_drone_racing's TOML levels."""

import re
from dataclasses import replace

import numpy as np

from gaterun.documents import parse_toml
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.euler import rotation_matrix
from gaterun.track.formats.interface import TrackFile, TrackFormat
from gaterun.track.formats.partial_track import PartialGate, PartialTrack, Pole, check_gate_count
from gaterun.track.formats.values import Node
from gaterun.track.model import MAX_OBSTACLES

# The sizes are those of gate.xml and obstacle.xml in lsy_drone_racing at commit eb891d0.
_OPENING, _BAR_WIDTH = 0.4, 0.16
_POST_WIDTH, _POLE_RADIUS = 0.1, 0.015


def _detect(file: TrackFile) -> bool:
    return re.search(r"(?im)^[ \t]*\[\[?env\b", file.text) is not None


def _read(file: TrackFile, assumptions: Assumptions) -> PartialTrack:
    # Parsing is slow, so an oversized file is refused first.
    check_gate_count(file.text.lower().count("track.gates]]"))
    _check_pole_count(file.text.lower().count("track.obstacles]]"))
    root = Node(parse_toml(file.text))
    track = root["env"]["track"]
    listed = track["gates"].items()
    check_gate_count(len(listed))
    gates = [
        PartialGate(
            gate["pos"].numbers(3),
            rotation_matrix(*np.degrees(gate["rpy"].numbers(3))[::-1]),
            extras={"bar_width": _BAR_WIDTH},
        )
        for gate in listed
    ]
    if "randomize" in track and track["randomize"].flag():
        _check_placeholders(gates, assumptions)
    # Gates are flown along +x since October 2025 and were along +y before, with no marker.
    partial = PartialTrack(gates, open_unless_repeated=True, candidate_axes=("+x", "+y"))
    partial.default_opening = _OPENING, "that is the size of lsy's gates"
    if "gate_order" in track:
        # This field is newer than the change of axis.
        partial.gates, partial.candidate_axes = (
            _passes(track["gate_order"], gates, assumptions),
            ("+x",),
        )
        partial.lists_passes = True
    drones = track["drones"].items() if "drones" in track else []
    for drone in drones[:1] or ([track["drone"]] if "drone" in track else []):
        partial.start = drone["pos"].numbers(3)
        if "rpy" in drone:
            partial.start_yaw_deg = float(np.degrees(drone["rpy"].numbers(3)[2]).round(3))
    if "safety_limits" in track:
        low, high = (
            track["safety_limits"][f"pos_limit_{end}"].numbers(3) for end in ("low", "high")
        )
        partial.arena = {"x": [low[0], high[0]], "y": [low[1], high[1]], "height": high[2]}
    poles = track["obstacles"].items() if "obstacles" in track else []
    _check_pole_count(len(poles))
    # A pole's `pos` is its top.
    partial.poles = [Pole(pole["pos"].numbers(3), _POLE_RADIUS) for pole in poles]
    partial.post_width = _POST_WIDTH
    assumptions.report_left_out("fields", root.unread_fields(listed))
    return partial


def _check_pole_count(count: int) -> None:
    if count > MAX_OBSTACLES:
        raise InputError(f"env.track.obstacles: has {count} poles; the limit is {MAX_OBSTACLES}")


def _check_placeholders(gates: list[PartialGate], assumptions: Assumptions) -> None:
    """With `randomize`, lsy draws each gate's x, y and yaw anew, and keeps only its height."""
    cause = "this file has no fixed positions, as lsy places its gates at random for each race"
    if len({tuple(gate.position[:2]) for gate in gates}) <= 1:
        raise InputError(
            f"env.track.randomize: {cause}; import a level with randomize = false instead"
        )
    assumptions.notices.append(f"With randomize = true, {cause}. The listed ones were used.")


def _passes(order: Node, gates: list[PartialGate], assumptions: Assumptions) -> list[PartialGate]:
    """The order counts from 1, and a minus sign means that the gate is flown backwards."""
    entries = order.items()
    check_gate_count(len(entries))
    passes, unused = [], set(range(1, len(gates) + 1))
    for entry in entries:
        signed = entry.number()
        if signed % 1 or not 1 <= abs(signed) <= len(gates):
            raise InputError(
                f"{entry.path}: should be a gate's number from 1 to {len(gates)}, or its "
                f"negative, got {signed:g}"
            )
        gate = gates[int(abs(signed)) - 1]
        unused.discard(int(abs(signed)))
        if signed < 0 and gate.world_from_gate is not None:
            gate = replace(gate, world_from_gate=gate.world_from_gate @ rotation_matrix(180))
        passes.append(gate)
    if unused:
        assumptions.notices.append(
            f"Gate {', '.join(map(str, sorted(unused)))} of the file is not in gate_order, so it "
            "was left out, and will not be avoided."
        )
    return passes


FORMAT = TrackFormat(_read, _detect, suffixes=[".toml"])
