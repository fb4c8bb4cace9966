"""Builds the obstacles that a file gives only by their tops: poles, and the posts under gates."""

import numpy as np

from gaterun.arrays import Array
from gaterun.track.formats.assumptions import Assumptions, listed
from gaterun.track.formats.partial_track import PartialGate, PartialTrack

_MAX_POST_TILT_DEG = 15.0


def standing_obstacles(
    partial: PartialTrack, gates: list[PartialGate], assumptions: Assumptions
) -> list[dict[str, object]]:
    """Returns the poles in the file's order and then the posts, all down to the floor.

    `partial` is already placed on the floor, and `gates` have their final poses and sizes.
    """
    poles: list[dict[str, object]] = [
        {
            "shape": "cylinder",
            "position": _center(top),
            "radius": radius,
            "height": round(top[2], 6),
        }
        for top, radius in partial.poles
        if round(top[2], 6) > 0
    ]
    if buried := [str(n) for n, pole in enumerate(partial.poles, 1) if round(pole.top[2], 6) <= 0]:
        assumptions.notices.append(
            f"The top of pole {listed(buried)} is not above the floor, so it was left out."
        )
    posts = _posts(gates, partial.post_width, assumptions) if partial.post_width else []
    if poles or posts:
        assumptions.notices.append(
            f"Poles ({len(poles)}) and the posts under gates ({len(posts)}) became obstacles, in "
            "that order. A post stays where it is if you move its gate."
        )
    return poles + posts


def _posts(
    gates: list[PartialGate], width: float, assumptions: Assumptions
) -> list[dict[str, object]]:
    """Returns a square post under each frame, however often the frame is passed."""
    posts: list[dict[str, object]] = []
    seen, tilted = set(), []
    for number, gate in enumerate(gates, 1):
        assert gate.world_from_gate is not None
        assert gate.size is not None
        if tuple(gate.position) in seen:
            continue
        seen.add(tuple(gate.position))
        normal, _, up = gate.world_from_gate.T
        top = gate.position - (gate.size[1] / 2 + gate.extras["bar_width"]) * up
        if up[2] < np.cos(np.radians(_MAX_POST_TILT_DEG)):
            tilted.append(str(number))
        elif (height := round(top[2], 6)) > 0:
            yaw_deg = round(np.degrees(np.arctan2(normal[1], normal[0])), 3) + 0.0
            size = (width, width, height)
            posts.append(
                {"shape": "box", "position": _center(top), "size": size, "yaw_deg": yaw_deg}
            )
    if tilted:
        assumptions.notices.append(
            f"Obstacles stand upright, so the post of the tilted gate {listed(tilted)} was left "
            "out, and will not be avoided."
        )
    return posts


def _center(top: Array) -> list[float]:
    center: list[float] = ((top * (1, 1, 0.5)).round(6) + 0.0).tolist()
    return center
