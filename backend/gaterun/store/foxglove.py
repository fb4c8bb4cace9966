"""Poses and scenes as Foxglove's JSON messages, and schemas in the form that it reads."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from gaterun.arrays import rounded
from gaterun.documents import Model
from gaterun.paths import FOXGLOVE_DIR
from gaterun.track.gates import Frames
from gaterun.track.model import Box, Obstacle, Track
from gaterun.track.tunnel import Tunnel

Json = dict[str, Any]

_FRAME = "world"
_LINE_STRIP = 0
_SHAPE_KINDS = ("arrows", "cubes", "spheres", "cylinders", "lines", "triangles", "texts", "models")
_MIN_BAR_WIDTH = 0.03
_GATE_COLOR = (0.8, 0.8, 0.85, 1.0)
_OBSTACLE_COLOR = (0.75, 0.6, 0.4, 1.0)
_TUNNEL_COLOR = (0.3, 0.65, 0.95, 0.6)
_HORIZON_COLOR = (1.0, 0.4, 0.15, 1.0)


def published_schema(name: str) -> bytes:
    return (FOXGLOVE_DIR / f"{name}.json").read_bytes()


def flattened_schema(model: type[Model]) -> Json:
    """Returns the JSON Schema without references, tuples or nulls, which Foxglove cannot plot."""
    schema = model.model_json_schema()

    def flatten(node: Json) -> Json:
        if "$ref" in node:
            return flatten(schema["$defs"][node["$ref"].rpartition("/")[2]])
        kept = {
            key: value for key, value in node.items() if key in ("type", "description", "required")
        }
        if "anyOf" in node:
            return flatten(node["anyOf"][0]) | kept
        if "properties" in node:
            return kept | {
                "properties": {key: flatten(value) for key, value in node["properties"].items()}
            }
        if "prefixItems" in node:
            return kept | {"items": flatten(node["prefixItems"][0])}
        return kept

    return flatten(schema)


def pose_in_frame(nanoseconds: int, position: Sequence[float], quat_wxyz: Sequence[float]) -> Json:
    pose = _pose(position, quat_wxyz)
    return {"timestamp": _timestamp(nanoseconds), "frame_id": _FRAME, "pose": pose}


def track_scene(nanoseconds: int, track: Track, tunnel: Tunnel) -> Json:
    frames = Frames.of(track.gates)
    bars = [bar for index in frames.distinct() for bar in _bars(frames, int(index))]
    edges = [
        _line(rounded(np.vstack([edge[:-1:4], edge[-1]]), 2), _TUNNEL_COLOR)
        for leg in range(len(tunnel.walls))
        for edge in tunnel.corners(leg).transpose(1, 0, 2)
    ]
    gates, walls = (
        _entity(nanoseconds, "gates", cubes=bars),
        _entity(nanoseconds, "tunnel", lines=edges),
    )
    obstacles = [_obstacles(nanoseconds, track.obstacles)] if track.obstacles else []
    return {"deletions": [], "entities": [gates, walls, *obstacles]}


def horizon_scene(nanoseconds: int, points: Sequence[Sequence[float]]) -> Json:
    entity = _entity(nanoseconds, "horizon", lines=[_line(points, _HORIZON_COLOR)])
    return {"deletions": [], "entities": [entity]}


def horizon_points(scene: Json) -> list[tuple[float, float, float]]:
    return [
        (point["x"], point["y"], point["z"]) for point in scene["entities"][0]["lines"][0]["points"]
    ]


def _bars(frames: Frames, index: int) -> list[Json]:
    world_from_gate = frames.world_from_gate[index]
    half_width, half_height = frames.half_openings[index]
    bar = max(frames.bar_widths[index], _MIN_BAR_WIDTH)
    vertical = (0, half_width + bar / 2, 0), (_MIN_BAR_WIDTH, bar, 2 * half_height)
    horizontal = (0, 0, half_height + bar / 2), (_MIN_BAR_WIDTH, 2 * (half_width + bar), bar)
    quat = rounded(Rotation.from_matrix(world_from_gate).as_quat(scalar_first=True))
    return [
        {
            "pose": _pose(rounded(frames.centers[index] + side * (world_from_gate @ offset)), quat),
            "size": _named("xyz", size),
            "color": _named("rgba", _GATE_COLOR),
        }
        for offset, size in (vertical, horizontal)
        for side in (1, -1)
    ]


def _obstacles(nanoseconds: int, obstacles: Sequence[Obstacle]) -> Json:
    cubes, cylinders, color = [], [], _named("rgba", _OBSTACLE_COLOR)
    for obstacle in obstacles:
        if isinstance(obstacle, Box):
            half_yaw = math.radians(obstacle.yaw_deg) / 2
            pose = _pose(obstacle.position, (math.cos(half_yaw), 0, 0, math.sin(half_yaw)))
            cubes.append({"pose": pose, "size": _named("xyz", obstacle.size), "color": color})
        else:
            # Foxglove sizes a cylinder by its bounding box.
            size = _named("xyz", (2 * obstacle.radius, 2 * obstacle.radius, obstacle.height))
            pose, scales = (
                _pose(obstacle.position, (1, 0, 0, 0)),
                {"bottom_scale": 1, "top_scale": 1},
            )
            cylinders.append({"pose": pose, "size": size, **scales, "color": color})
    return _entity(nanoseconds, "obstacles", cubes=cubes, cylinders=cylinders)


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
        "timestamp": _timestamp(nanoseconds),
        "frame_id": _FRAME,
        "id": name,
        "lifetime": _timestamp(0),
        "frame_locked": False,
        "metadata": [],
        **{kind: shapes.get(kind, []) for kind in _SHAPE_KINDS},
    }


def _pose(position: Sequence[float], quat_wxyz: Sequence[float]) -> Json:
    return {"position": _named("xyz", position), "orientation": _named("wxyz", quat_wxyz)}


def _timestamp(nanoseconds: int) -> Json:
    return _named(("sec", "nsec"), divmod(nanoseconds, 10**9))


def _named(names: Sequence[str], values: Sequence[float]) -> Json:
    return dict(zip(names, values, strict=True))
