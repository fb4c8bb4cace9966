"""The coordinate frames that files use, and which of them a list of positions suggests.

gaterun's world is east-north-up, and a gate's own axes are forward-left-up.
"""

import re
from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array


@dataclass(frozen=True)
class CoordinateFrame:
    """In a left-handed frame both matrices are reflections, so that nothing is mirrored."""

    world_from_file: Array
    body_from_gate: Array
    """The columns are a gate's forward, left and up, in the axes of an unrotated body."""
    yaw: str
    """The convention of a yaw in this frame, unless the file says otherwise."""
    description: str

    @property
    def is_y_up(self) -> bool:
        return bool(self.world_from_file[2, 1])


def _axes(names: str) -> Array:
    """Returns a matrix with a row for each of three signed axes, such as "+y +x -z"."""
    return np.array(
        [np.eye(3)["xyz".index(axis)] * int(f"{sign}1") for sign, axis in map(tuple, names.split())]
    )


def _frame(east_north_up: str, forward_left_up: str, yaw: str, description: str) -> CoordinateFrame:
    return CoordinateFrame(_axes(east_north_up), _axes(forward_left_up).T, yaw, description)


FRAMES = {
    "enu": _frame("+x +y +z", "+x +y +z", "anticlockwise", "east, north, up"),
    "ned": _frame("+y +x -z", "+x -y -z", "compass", "north, east, down"),
    "neu": _frame("+y +x +z", "+x -y +z", "compass", "north, east, up"),
    "y-up": _frame("+x -z +y", "+z +x +y", "anticlockwise", "y up, right-handed"),
    "unity": _frame("+x +z +y", "+z -x +y", "compass", "y up, left-handed"),
}
GEOGRAPHIC_FRAMES = ("lon-lat", "lat-lon")
"""These say that x and y are degrees, in this order."""
FRAME_WORDS = {
    "enu": "enu",
    "ned": "ned",
    "frd": "ned",
    "airsim": "ned",
    "neu": "neu",
    "unreal": "neu",
    "optitrack": "y-up",
    "unity": "unity",
}
"""Words in a title or a heading that name a frame."""


def named_frame(caption: str) -> tuple[str, str] | None:
    """Returns the frame that the text above a table names, with the reason to show."""
    for word in re.findall(r"[a-z']+", caption.lower()):
        if word in FRAME_WORDS:
            frame = FRAME_WORDS[word]
            return frame, f"{FRAMES[frame].description}, as the file mentions {word.upper()}"
    return None


def guess_frame(x: Array, y: Array, z: Array, has_header: bool) -> tuple[str, str]:
    """Returns the likeliest frame with its reason. A track is wide, flat and above the ground."""
    if _are_degrees(x, y):
        # GIS tools head the longitude X, and people write the latitude first.
        is_x_longitude = abs(x[0]) > 90 or (has_header and abs(y[0]) <= 90)
        reason = "x and y hardly vary, so they are degrees; the other order mirrors the track"
        return "lon-lat" if is_x_longitude else "lat-lon", reason
    if _is_y_up(x, y, z):
        return "y-up", "y looks like the height; choose unity if the frame is left-handed"
    if np.median(z) < 0:
        return "ned", "north, east, down, as most of z is negative"
    if is_utm(easting=y, northing=x):
        return "neu", "north, east, up, as x and y look like a UTM northing and easting"
    reason = "z up, as the file names no frame; north, east, up (neu) would be its mirror image"
    return "enu", reason


def is_utm(easting: Array, northing: Array) -> bool:
    return bool(((easting > 1.6e5) & (easting < 8.4e5) & (northing > 1e6)).all())


def _are_degrees(x: Array, y: Array) -> bool:
    smaller, larger = sorted([abs(x[0]), abs(y[0])])
    extent = max(np.ptp(x), np.ptp(y))
    return bool(0 < extent < 0.02 and smaller <= 90 and 1 < larger <= 180)


def _is_y_up(x: Array, y: Array, z: Array) -> bool:
    could_be_heights = y.min() >= 0 and y.max() < 2 * max(np.ptp(x), np.ptp(z))
    reaches_the_floor = z.min() <= 0 < z.max() and np.ptp(z) > np.ptp(y)
    is_too_tall = y.min() > 0 and np.ptp(z) > (2 if z.max() <= 0 else 5) * y.max()
    return bool(could_be_heights and (reaches_the_floor or is_too_tall))
