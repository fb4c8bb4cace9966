"""lsy_drone_racing's TOML levels."""

import re

import numpy as np

from gaterun.documents import parse_toml
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.euler import rotation_matrix
from gaterun.track.formats.interface import TrackFile, TrackFormat
from gaterun.track.formats.partial_track import PartialGate, PartialTrack, check_gate_count
from gaterun.track.formats.values import Node

_OPENING, _BAR_WIDTH = 0.4, 0.16


def _detect(file: TrackFile) -> bool:
    return re.search(r"(?im)^[ \t]*\[\[?env\b", file.text) is not None


def _read(file: TrackFile, assumptions: Assumptions) -> PartialTrack:
    # Parsing is slow, so an oversized file is refused first.
    check_gate_count(file.text.lower().count("track.gates]]"))
    track = Node(parse_toml(file.text))["env"]["track"]
    listed = track["gates"].items()
    check_gate_count(len(listed))
    opening = assumptions.length(
        "opening", "Gate opening", _OPENING, "that is the size of lsy's gates"
    )
    gates = [
        PartialGate(
            gate["pos"].numbers(3),
            rotation_matrix(*np.degrees(gate["rpy"].numbers(3))[::-1]),
            (opening, opening),
            {"bar_width": _BAR_WIDTH},
        )
        for gate in listed
    ]
    # Gates are flown along +x since October 2025 and were along +y before, with no marker.
    partial = PartialTrack(gates, open_unless_repeated=True, candidate_axes=("+x", "+y"))
    for drone in track["drones"].items()[:1] if "drones" in track else []:
        partial.start = drone["pos"].numbers(3)
        if "rpy" in drone:
            partial.start_yaw_deg = float(np.degrees(drone["rpy"].numbers(3)[2]).round(3))
    if "safety_limits" in track:
        low, high = (
            track["safety_limits"][f"pos_limit_{end}"].numbers(3) for end in ("low", "high")
        )
        partial.arena = {"x": [low[0], high[0]], "y": [low[1], high[1]], "height": high[2]}
    if poles := track["obstacles"].items() if "obstacles" in track else []:
        positions = ", ".join("({:g}, {:g})".format(*pole["pos"].numbers(3)) for pole in poles[:20])
        assumptions.notices.append(
            f"{len(poles)} pole obstacles were left out, and will not be avoided: {positions}."
        )
    return partial


FORMAT = TrackFormat(_read, _detect, suffixes=[".toml"])
