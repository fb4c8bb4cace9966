"""Poses and scenes as Foxglove's JSON messages, and schemas in the form that it reads."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from gaterun.arrays import rounded
from gaterun.documents import Model
from gaterun.paths import FOXGLOVE_DIR
from gaterun.track.gates import Frames
from gaterun.track.tunnel import Tunnel

Json = dict[str, Any]

_FRAME = "world"
_LINE_STRIP = 0
_SHAPE_KINDS = ("arrows", "cubes", "spheres", "cylinders", "lines", "triangles", "texts", "models")
_THINNEST_BAR = 0.03
_GATE, _TUNNEL, _HORIZON = (0.8, 0.8, 0.85, 1.0), (0.3, 0.65, 0.95, 0.6), (1.0, 0.4, 0.15, 1.0)


def published_schema(name: str) -> bytes:
    return (FOXGLOVE_DIR / f"{name}.json").read_bytes()


def plain_schema(model: type[Model]) -> Json:
    """Without references, tuples or nulls, so that every field has one type that can be plotted."""
    schema = model.model_json_schema()

    def plain(part: Json) -> Json:
        if "$ref" in part:
            return plain(schema["$defs"][part["$ref"].rpartition("/")[2]])
        described = {k: v for k, v in part.items() if k in ("type", "description", "required")}
        if "anyOf" in part:
            return plain(part["anyOf"][0]) | described
        if "properties" in part:
            return described | {"properties": {k: plain(v) for k, v in part["properties"].items()}}
        if "prefixItems" in part:
            return described | {"items": plain(part["prefixItems"][0])}
        return described

    return plain(schema)


def pose_in_frame(nanoseconds: int, position: Sequence[float], quat_wxyz: Sequence[float]) -> Json:
    pose = _pose(position, quat_wxyz)
    return {"timestamp": _stamp(nanoseconds), "frame_id": _FRAME, "pose": pose}


def track_scene(nanoseconds: int, frames: Frames, tunnel: Tunnel) -> Json:
    bars = [bar for index in frames.distinct() for bar in _bars(frames, int(index))]
    edges = [
        _line(rounded(np.vstack([edge[:-1:4], edge[-1]]), 2), _TUNNEL)
        for leg in range(len(tunnel.walls))
        for edge in tunnel.corners(leg).transpose(1, 0, 2)
    ]
    gates, walls = (
        _entity(nanoseconds, "gates", cubes=bars),
        _entity(nanoseconds, "tunnel", lines=edges),
    )
    return {"deletions": [], "entities": [gates, walls]}


def horizon_scene(nanoseconds: int, points: Sequence[Sequence[float]]) -> Json:
    entity = _entity(nanoseconds, "horizon", lines=[_line(points, _HORIZON)])
    return {"deletions": [], "entities": [entity]}


def horizon_points(scene: Json) -> list[tuple[float, float, float]]:
    return [(it["x"], it["y"], it["z"]) for it in scene["entities"][0]["lines"][0]["points"]]


def _bars(frames: Frames, index: int) -> list[Json]:
    turn, (half_width, half_height) = frames.world_from_gate[index], frames.half_openings[index]
    bar = max(frames.bar_widths[index], _THINNEST_BAR)
    upright = (0, half_width + bar / 2, 0), (_THINNEST_BAR, bar, 2 * half_height)
    level = (0, 0, half_height + bar / 2), (_THINNEST_BAR, 2 * (half_width + bar), bar)
    quat = rounded(Rotation.from_matrix(turn).as_quat(scalar_first=True))
    return [
        {
            "pose": _pose(rounded(frames.centers[index] + side * (turn @ offset)), quat),
            "size": _named("xyz", size),
            "color": _named("rgba", _GATE),
        }
        for offset, size in (upright, level)
        for side in (1, -1)
    ]


def _line(points: Sequence[Sequence[float]], color: Sequence[float]) -> Json:
    return {
        "type": _LINE_STRIP,
        "pose": _pose((0, 0, 0), (1, 0, 0, 0)),
        "thickness": 2,
        "scale_invariant": True,
        "points": [_named("xyz", point) for point in points],
        "color": _named("rgba", color),
        "colors": [],
        "indices": [],
    }


def _entity(nanoseconds: int, name: str, **shapes: list[Json]) -> Json:
    return {
        "timestamp": _stamp(nanoseconds),
        "frame_id": _FRAME,
        "id": name,
        "lifetime": _stamp(0),
        "frame_locked": False,
        "metadata": [],
        **{kind: shapes.get(kind, []) for kind in _SHAPE_KINDS},
    }


def _pose(position: Sequence[float], quat_wxyz: Sequence[float]) -> Json:
    return {"position": _named("xyz", position), "orientation": _named("wxyz", quat_wxyz)}


def _stamp(nanoseconds: int) -> Json:
    return _named(("sec", "nsec"), divmod(nanoseconds, 10**9))


def _named(names: Sequence[str], values: Sequence[float]) -> Json:
    return dict(zip(names, values, strict=True))
