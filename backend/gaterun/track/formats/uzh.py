"""The University of Zurich's YAML tracks: rpg_time_optimal, marl-racing and agile_flight."""

import re

from scipy.spatial.transform import Rotation

from gaterun.arrays import Array, norm
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.euler import yaw_pitch_roll
from gaterun.track.formats.interface import TrackFile, TrackFormat
from gaterun.track.formats.partial_track import PartialGate, PartialTrack, check_gate_count
from gaterun.track.formats.values import Node
from gaterun.track.formats.yaml_tracks import is_yaml_track


def _has_gates(file: TrackFile) -> bool:
    return is_yaml_track(file) and "orders" not in file.yaml


def _is_rpg_time_optimal(file: TrackFile) -> bool:
    return _has_gates(file) and not isinstance(file.yaml["gates"].value, dict)


def _is_marl_racing(file: TrackFile) -> bool:
    gates = file.yaml["gates"].value if _has_gates(file) else None
    return isinstance(gates, dict) and any("size" in Node(gate) for gate in gates.values())


def _is_agile_flight(file: TrackFile) -> bool:
    return _has_gates(file) and not (_is_rpg_time_optimal(file) or _is_marl_racing(file))


def _read_rpg_time_optimal(file: TrackFile, assumptions: Assumptions) -> PartialTrack:
    root = file.yaml
    points = root["gates"].items()
    check_gate_count(len(points))
    partial = PartialTrack(
        [PartialGate(point.numbers(3)) for point in points], open_unless_repeated=True
    )
    if "initial" in root and "position" in root["initial"]:
        partial.start = root["initial"]["position"].numbers(3)
    if "ring" in root and root["ring"].flag():
        partial.closed = True
    assumptions.report_left_out("fields", root.unread_fields())
    return partial


def _read_marl_racing(file: TrackFile, assumptions: Assumptions) -> PartialTrack:
    """Gates are flown along +x, and their `size` is depth, width and height."""
    return _read_named_gates(file.yaml, assumptions, has_sizes=True)


def _read_agile_flight(file: TrackFile, assumptions: Assumptions) -> PartialTrack:
    """The flight axis depends on the gate's mesh, which the file does not name."""
    partial = _read_named_gates(file.yaml, assumptions, has_sizes=False)
    partial.candidate_axes = ("-y", "-x", "+x", "+y")
    return partial


def _read_named_gates(root: Node, assumptions: Assumptions, has_sizes: bool) -> PartialTrack:
    listed = root["gates"]
    check_gate_count(len(listed.value))
    numbered = {key: re.fullmatch(r"gate[ _]?(\d{1,6})", key) for key in listed.value if key != "n"}
    order = sorted((int(match[1]), key) for key, match in numbered.items() if match)
    if unnumbered := [key for key, match in numbered.items() if not match]:
        raise InputError(f"gates.{unnumbered[0][:40]}: should be named Gate and a number")
    if listed.number_or("n", len(order)) != len(order):
        assumptions.notices.append(
            f"N is {listed['n'].value}, but all {len(order)} listed gates were kept."
        )

    gates = []
    for _, key in order:
        gate = listed[key]
        size = tuple(gate["size"].numbers(3)[1:].tolist()) if has_sizes else None
        gates.append(PartialGate(gate["position"].numbers(3), _rotation(gate["rotation"]), size))
    partial = PartialTrack(gates, closed=root["loop"].flag() if "loop" in root else None)
    if "start_pos" in root:
        partial.start = root["start_pos"].numbers(3)
    if "start_attitude" in root:
        partial.start_yaw_deg = yaw_pitch_roll(_rotation(root["start_attitude"]))[0]
    if "world_box" in root:
        box = root["world_box"].numbers(6).tolist()
        partial.arena = {"x": box[0::3], "y": box[1::3], "height": box[5]}
    assumptions.report_left_out("fields", root.unread_fields(listed[key] for _, key in order))
    return partial


def _rotation(node: Node) -> Array:
    quat_wxyz = node.numbers(4)
    if abs(norm(quat_wxyz) - 1) > 0.05:
        raise InputError(f"{node.path}: should be a unit quaternion w, x, y, z")
    return Rotation.from_quat(quat_wxyz, scalar_first=True).as_matrix()


RPG_TIME_OPTIMAL = TrackFormat(_read_rpg_time_optimal, _is_rpg_time_optimal)
MARL_RACING = TrackFormat(_read_marl_racing, _is_marl_racing)
AGILE_FLIGHT = TrackFormat(_read_agile_flight, _is_agile_flight)
