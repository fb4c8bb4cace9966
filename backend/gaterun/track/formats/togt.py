"""The TOGT planner's YAML. An upright gate has rpy [0, -90, heading]."""

import numpy as np
import yaml

from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.euler import rotation_matrix, yaw_pitch_roll
from gaterun.track.formats.interface import TrackFile, TrackFormat, TrackWriter
from gaterun.track.formats.partial_track import (
    DEFAULT_OPENING,
    MIN_OPENING,
    PartialGate,
    PartialTrack,
    check_gate_count,
)
from gaterun.track.formats.values import Node
from gaterun.track.formats.yaml_tracks import YAML_SUFFIXES, is_yaml_track
from gaterun.track.gates import Frames
from gaterun.track.model import Track

# The columns are gaterun's normal, left and up in TOGT's gate axes.
_TOGT_FROM_GATERUN = rotation_matrix(0, 90)
_DIRECTED_KEY = "gaterun_directed"
"""This key marks gaterun's exports, whose gates face the direction of flight. TOGT ignores it."""


def _detect(file: TrackFile) -> bool:
    return is_yaml_track(file) and "orders" in file.yaml


def _read(file: TrackFile, assumptions: Assumptions) -> PartialTrack:
    root = file.yaml
    order = root["orders"].items()
    check_gate_count(len(order))
    nodes = [root[str(name.value).strip().lower()] for name in order]
    shapes = [str(node["type"].value).strip().lower() for node in nodes]
    ball_opening = None
    if "singleball" in shapes:
        inscribed = min(
            _opening(node, shape)[0]
            for node, shape in zip(nodes, shapes, strict=True)
            if shape == "singleball"
        )
        reason = "it fits in the ball, which bounds the drone's centre; a real gate is larger"
        if inscribed < MIN_OPENING:
            inscribed, reason = DEFAULT_OPENING, "the ball is too small for any drone"
        ball_opening = assumptions.length("ball_opening", "Opening at a ball", inscribed, reason)

    gates, closed_by_margins = [], []
    for node, shape in zip(nodes, shapes, strict=True):
        position = node["position"].numbers(3)
        if shape == "singleball" and ball_opening is not None:
            gates.append(PartialGate(position, None, (ball_opening, ball_opening)))
        else:
            rotation = rotation_matrix(*node["rpy"].numbers(3)[::-1]) @ _TOGT_FROM_GATERUN
            size, full_size = _opening(node, shape), _opening(node, shape, with_margins=False)
            is_closed = min(size) < MIN_OPENING <= min(full_size)
            closed_by_margins += [min(full_size)] * is_closed
            gates.append(PartialGate(position, rotation, None if is_closed else size))

    for shape in sorted(set(shapes) - {"rectangleprisma"}):
        name = shape.removesuffix("prisma").removeprefix("single")
        assumptions.notices.append(f"Each {name} became a rectangle that fits inside it.")
    if prisms := sorted({node.path for node in nodes if node.number_or("length", 0) > 0}):
        assumptions.notices.append(
            f"Prisms with a length became flat gates at their centres: {', '.join(prisms)}."
        )
    start = root["initstate"]["pos"].numbers(3) if "initstate" in root else None
    is_export = _DIRECTED_KEY in root and root[_DIRECTED_KEY].flag()
    partial = PartialTrack(
        gates, start, open_unless_repeated=True, undirected_gates=not is_export, is_export=is_export
    )
    if closed_by_margins:
        reason = "the margins leave no opening, so this is the gate's size without them"
        partial.default_opening = min(closed_by_margins), reason
    assumptions.report_left_out("fields", root.unread_fields(nodes))
    return partial


def _opening(gate: Node, shape: str, *, with_margins: bool = True) -> tuple[float, float]:
    """Returns the width and height of a centred rectangle that fits inside the gate's shape."""

    def minus_margin(key: str, margin: str = "margin") -> float:
        return gate[key].number() - (gate.number_or(margin, 0) if with_margins else 0)

    match shape:
        case "rectangleprisma":
            return minus_margin("width", "marginw"), minus_margin("height", "marginh")
        case "triangleprisma":
            return minus_margin("width") / 4, minus_margin("height") / 2
        case "pentagonprisma":
            inner_radius = minus_margin("radius") * np.cos(np.pi / 5)
        case "hexagonprisma":
            inner_radius = minus_margin("side") * np.cos(np.pi / 6)
        case "singleball":
            inner_radius = minus_margin("radius")
        case _:
            raise InputError(
                f"{gate.path}.type: '{shape[:40]}' is not a TOGT gate shape that we know"
            )
    side = float(np.floor(1000 * np.sqrt(2) * inner_radius) / 1000)
    return side, side


def _write(track: Track) -> str:
    frames = Frames.of(track.gates)
    names = [f"Gate{number}" for number in range(1, len(frames) + 1)]
    last = 0 if track.closed else -1
    start = track.start.position if track.start else frames.centers[0] - 3 * frames.normals[0]

    def at_rest(position: object) -> dict[str, object]:
        zeros = {name: [0.0, 0.0, 0.0] for name in ("vel", "acc", "jer", "euler")}
        x, y, z = np.round(np.asarray(position), 6).tolist()
        return {"pos": [x, y, z], **zeros, "rot": [1.0, 0.0, 0.0, 0.0], "cthrustmass": 9.8066}

    content: dict[str, object] = {
        _DIRECTED_KEY: True,
        "initState": at_rest(start),
        "endState": at_rest(frames.centers[last] + 3 * frames.normals[last] * [1, 1, 0]),
        "orders": names + names[: track.closed],
    }
    for name, gate, rotation in zip(names, track.gates, frames.world_from_gate, strict=True):
        content[name] = {
            "type": "RectanglePrisma",
            "position": list(gate.position),
            "rpy": yaw_pitch_roll(rotation @ _TOGT_FROM_GATERUN.T)[::-1],
            "width": gate.width,
            "height": gate.height,
            **dict.fromkeys(["marginW", "marginH", "length"], 0.0),
            "midpoints": 0,
            "stationary": True,
        }
    return yaml.safe_dump(content, sort_keys=False, default_flow_style=None)


_MARGIN_NOTICE = "TOGT plans for a point: set marginW and marginH to your drone's diameter."
FORMAT = TrackFormat(
    _read, _detect, YAML_SUFFIXES, writer=TrackWriter("togt", _write, notices=[_MARGIN_NOTICE])
)
