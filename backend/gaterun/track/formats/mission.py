"""MAVLink missions: Mission Planner's .waypoints and QGroundControl's .plan."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gaterun.arrays import norm
from gaterun.documents import error_context
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.geodetic import describe_origin, east_and_north
from gaterun.track.formats.interface import TrackFile, TrackFormat
from gaterun.track.formats.partial_track import PartialGate, PartialTrack, check_gate_count
from gaterun.track.formats.values import Node, number

_SIGNATURE = re.compile(r"(?im)^\s*QGC WPL \d+")
_WAYPOINT_COMMANDS = (16, 82)
"""MAV_CMD_NAV_WAYPOINT and MAV_CMD_NAV_SPLINE_WAYPOINT."""
_SEA_LEVEL_FRAMES, _RELATIVE_FRAMES = (0, 5), (3, 6, 10, 11)
"""The values of MAV_FRAME with a latitude and a longitude. The terrain is taken to be flat."""
_MAX_HOME_DISTANCE = 100.0


@dataclass(frozen=True)
class _Point:
    place: str
    latitude: float
    longitude: float
    altitude: float
    frame: float = 0


@dataclass
class _Mission:
    home: _Point | None
    waypoints: list[_Point]
    other_items: list[str]


def _detect(file: TrackFile) -> bool:
    if isinstance(file.json, dict):
        return str(file.json.get("filetype")).lower() == "plan"
    return _SIGNATURE.search(file.text[:2000]) is not None


def _read(file: TrackFile, assumptions: Assumptions) -> PartialTrack:
    mission = _read_plan(Node(file.json), assumptions) if file.json else _read_lines(file.text)
    if not mission.waypoints:
        raise InputError("lists no waypoints")
    assumptions.report_left_out("mission items", mission.other_items)
    assumptions.notices.append(
        "Each waypoint became a gate. Its hold time, radii and yaw were not used."
    )
    # A home at latitude and longitude 0 has not been set.
    home = mission.home if mission.home and mission.home.latitude else None
    points = [*mission.waypoints, *filter(None, [home])]
    for point in points:
        _check(point)
    latitudes, longitudes = np.array([(point.latitude, point.longitude) for point in points]).T
    assumptions.notices.append(describe_origin(latitudes[0], longitudes[0]))
    ground = home.altitude if home else 0.0
    heights = [point.altitude - ground * (point.frame in _SEA_LEVEL_FRAMES) for point in points]
    positions = np.column_stack([*east_and_north(latitudes, longitudes, 0), heights])

    gates = [PartialGate(position) for position in positions[: len(mission.waypoints)]]
    partial = PartialTrack(gates, is_elevation=True)
    if home:
        distance = norm(positions[-1, :2])
        default = "home" if 1 < distance < _MAX_HOME_DISTANCE else "gate1"
        reason = f"the home position is {distance:.0f} m from gate 1"
        if assumptions.choose("start", "Start at", ["home", "gate1"], default, reason) == "home":
            partial.start = positions[-1]
    return partial


def _check(point: _Point) -> None:
    if point.frame not in _SEA_LEVEL_FRAMES + _RELATIVE_FRAMES:
        raise InputError(f"{point.place}: frame {point.frame:g} is not one with a latitude")
    if abs(point.latitude) > 90 or abs(point.longitude) > 180:
        raise InputError(f"{point.place}: the latitude and the longitude should be in degrees")


def _read_lines(text: str) -> _Mission:
    """A line has index, current, frame, command, four parameters, lat, lon, alt and a flag."""
    mission = _Mission(None, [], [])
    for count, (place, cells) in enumerate(_item_lines(text), 1):
        check_gate_count(count)
        with error_context(place):
            if len(cells) != 12:
                raise InputError(f"should have 12 values, got {len(cells)}")
            index, frame, command = (number(cells[column]) for column in (0, 2, 3))
            if command not in _WAYPOINT_COMMANDS:
                mission.other_items.append(f"command {command:g} on {place}")
                continue
            latitude, longitude, altitude = map(number, cells[8:11])
        point = _Point(place, latitude, longitude, altitude, frame)
        if index == 0 and frame in _SEA_LEVEL_FRAMES:
            mission.home = point
        else:
            mission.waypoints.append(point)
    return mission


def _item_lines(text: str) -> Iterator[tuple[str, list[str]]]:
    lines = enumerate(text.split("\n"), 1)
    if not any(_SIGNATURE.match(line) for _, line in lines):
        raise InputError("should begin with 'QGC WPL 110', or be a QGroundControl plan")
    for line, content in lines:
        if content.strip() and not content.lstrip().startswith("#"):
            yield f"line {line}", content.split()


def _read_plan(root: Node, assumptions: Assumptions) -> _Mission:
    mission, plan = _Mission(None, [], []), root["mission"]
    if "plannedhomeposition" in plan:
        home = plan["plannedhomeposition"]
        mission.home = _Point(home.path, *home.numbers(3))
    items = plan["items"].items()
    check_gate_count(len(items))
    waypoints = []
    for index, item in enumerate(items, 1):
        if "command" not in item:
            raise InputError(f"{item.path}: is a pattern, such as a survey; use plain waypoints")
        if (command := item["command"].number()) not in _WAYPOINT_COMMANDS:
            mission.other_items.append(f"command {command:g} in item {index}")
            item.skip_fields()
            continue
        if len(parameters := item["params"].items()) != 7:
            raise InputError(f"{item.path}.params: should be 7 values, got {len(parameters)}")
        latitude, longitude, altitude = (parameter.number() for parameter in parameters[4:])
        point = _Point(item.path, latitude, longitude, altitude, item["frame"].number())
        mission.waypoints.append(point)
        waypoints.append(item)
    assumptions.report_left_out("fields", root.unread_fields(waypoints))
    return mission


FORMAT = TrackFormat(_read, _detect, suffixes=[".waypoints", ".plan"])
