"""Centerline, tunnel and terminal set as one table over progress, for the controller to look up."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from gaterun.arrays import Array, dot, interpolate_rows
from gaterun.control.terminal_set import TerminalSet
from gaterun.track.centerline import Leg
from gaterun.track.tunnel import Tunnel
from gaterun.vehicle.state import POSITION, VELOCITY
from gaterun.vehicle.symbols import Layout

CURVE = Layout(point=3, tangent=3, curvature=3)
STATION = Layout(
    curve=CURVE.size,
    n=3,
    b=3,
    twist=1,  # How fast n turns toward b, rad/m.
    terminal_speed=1,
    # Each of the rest is a pair, along n and along b; a slope is its derivative by progress.
    terminal=2,
    terminal_slope=2,
    middle=2,
    half_width=2,
    middle_slope=2,
    half_width_slope=2,
)

_POINT, _TANGENT, _CURVATURE = CURVE["point"], CURVE["tangent"], CURVE["curvature"]
_WALLS = slice(STATION["middle"].start, STATION.size)
_WALL_SLOPES = slice(STATION["middle_slope"].start, STATION.size)
LEAST_STRETCH = 0.25
"""A floor on 1 - κ·e, the metres that a point beside the centerline moves per metre of progress."""

_STEEPEST_BLEND = 0.15
_SHORTEST_BLEND = 2.0
_REMEMBERED_METRES = 40.0  # Enough to look back over the last second of a flight.


@dataclass(frozen=True)
class Walls:
    """A tunnel's columns of the table. They take milliseconds, so they are made ahead of use."""

    tunnel: Tunnel
    rows: Array
    slopes: Array

    @classmethod
    def of(cls, tunnel: Tunnel) -> "Walls":
        legs = tunnel.centerline.legs
        tables = [_wall_columns(leg, walls) for leg, walls in zip(legs, tunnel.walls, strict=True)]
        return cls(tunnel, *_joined(legs, tables))


@dataclass(frozen=True)
class _Blend:
    walls: Walls
    begin: float
    length: float


class Course:
    def __init__(self, tunnel: Tunnel, terminal_set: TerminalSet) -> None:
        self.tunnel = tunnel
        """The newest, which may still be being blended in."""
        legs, walls = tunnel.centerline.legs, Walls.of(tunnel)
        curve = terminal_curve(terminal_set, tunnel.centerline.length)
        rows, slopes = _joined(legs, [_fixed_columns(leg, curve) for leg in legs])
        self._progress = np.concatenate([leg.progress[:-1] for leg in legs])
        self._stations = np.hstack([rows, walls.rows])
        self._slopes = np.hstack([slopes, walls.slopes])
        self._blends: deque[_Blend] = deque()

    def at(self, progress: Array) -> Array:
        """A STATION row for each progress, on any lap."""
        wrapped = self.tunnel.centerline.wrap(progress)
        row = self._progress.searchsorted(wrapped, side="right") - 1
        beyond = (wrapped - self._progress.take(row))[:, None]
        rows: Array = self._stations.take(row, axis=0) + beyond * self._slopes.take(row, axis=0)
        for blend in self._blends:
            change = blend.walls.rows[row] + beyond * blend.walls.slopes[row] - rows[:, _WALLS]
            x = np.clip((progress - blend.begin) / blend.length, 0, 1)[:, None]
            rows[:, _WALLS] += x**2 * (3 - 2 * x) * change
            rows[:, _WALL_SLOPES] += 6 * x * (1 - x) / blend.length * change[:, :4]
        return rows

    def blend_into(self, walls: Walls, begin: float) -> None:
        """Leave the tunnel as it is up to progress `begin`, and funnel gently into this one."""
        tunnels = [self._stations[:, _WALLS], *(blend.walls.rows for blend in self._blends)]
        most = max(np.abs(walls.rows - rows)[:, :4].max() for rows in tunnels)
        length = max(1.5 * most / _STEEPEST_BLEND, _SHORTEST_BLEND)
        self._blends.append(_Blend(walls, begin, length))
        self.tunnel = walls.tunnel

    def leave_behind(self, progress: float) -> None:
        """Fold the blends that the drone has long passed into the table."""
        forgotten = progress - _REMEMBERED_METRES
        while self._blends and self._blends[0].begin + self._blends[0].length < forgotten:
            walls = self._blends.popleft().walls
            self._stations[:, _WALLS], self._slopes[:, _WALLS] = walls.rows, walls.slopes

    def locate(self, positions: Array, near: Array) -> tuple[Array, Array]:
        """Each position's progress, and its distance inside the nearest wall or the floor."""
        progress = near
        for _ in range(2):
            progress = progress + np.clip(progress_to_foot(self.at(progress), positions), -1, 1)
        rows = self.at(progress)
        offset = positions - rows[:, _POINT]
        across = np.column_stack([dot(offset, rows[:, STATION[axis]]) for axis in "nb"])
        inside = rows[:, STATION["half_width"]] - np.abs(across - rows[:, STATION["middle"]])
        return progress, np.minimum(inside.min(axis=1), positions[:, 2] - self.tunnel.floor)


def progress_to_foot(stations: Array, positions: Array) -> Array:
    """One Newton step from each station to the centerline point nearest to its position."""
    offset = positions - stations[:, _POINT]
    stretch = np.maximum(1 - dot(offset, stations[:, _CURVATURE]), LEAST_STRETCH)
    return dot(offset, stations[:, _TANGENT]) / stretch


def terminal_curve(terminal_set: TerminalSet, length: float) -> Array:
    """The terminal set between its nodes too: rows of progress, position and speed."""
    states = terminal_set.states[[0, *terminal_set.successors]]
    times = np.append(0.0, np.cumsum(terminal_set.durations))
    fine = np.linspace(0, times[-1], 8 * len(times))
    spline = CubicHermiteSpline(times, states[:, POSITION], states[:, VELOCITY])
    progress = np.interp(fine, times, np.append(terminal_set.progress, length))
    return np.column_stack([progress, spline(fine), np.linalg.norm(spline(fine, 1), axis=1)])


def _joined(legs: list[Leg], tables: list[Array]) -> tuple[Array, Array]:
    """The legs' rows, and the slope from each to the next.

    Each leg's last row gives way to the next leg's first, so no lookup blends two legs' axes.
    """
    slopes = [
        np.diff(table, axis=0) / np.diff(leg.progress)[:, None]
        for leg, table in zip(legs, tables, strict=True)
    ]
    return np.vstack([table[:-1] for table in tables]), np.vstack(slopes)


def _slope(leg: Leg, values: Array) -> Array:
    return np.asarray(np.gradient(values, leg.progress, axis=0))


def _fixed_columns(leg: Leg, terminal: Array) -> Array:
    """A STATION up to its walls."""
    tangent, n, b = leg.axes.transpose(1, 0, 2)
    # The terminal set runs a little ahead of or behind its timetable: find it in each section.
    scheduled = leg.progress
    for _ in range(3):
        found = interpolate_rows(scheduled, terminal[:, 0], terminal[:, 1:])
        scheduled = scheduled - dot(found[:, :3] - leg.points, tangent)
    across = np.einsum("sai,si->sa", leg.axes[:, 1:], found[:, :3] - leg.points)
    curve, twist = [leg.points, tangent, leg.curvature], dot(_slope(leg, n), b)
    return np.column_stack([*curve, n, b, twist, found[:, 3], across, _slope(leg, across)])


def _wall_columns(leg: Leg, walls: Array) -> Array:
    pairs = np.hstack([walls[:, 0::2] - walls[:, 1::2], walls[:, 0::2] + walls[:, 1::2]]) / 2
    return np.hstack([pairs, _slope(leg, pairs)])
