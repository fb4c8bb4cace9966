"""Centerline, tunnel and terminal set as one table over progress, for the controller to look up."""

from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array, dot, interpolate_rows, norm
from gaterun.control.lookup import CURVE, STATION, WALLS, Abreast, Blend, StationTable
from gaterun.control.terminal_set import TerminalSet
from gaterun.track.centerline import Leg
from gaterun.track.hermite import trajectory
from gaterun.track.tunnel import Tunnel
from gaterun.vehicle.state import POSITION, VELOCITY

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


class Course:
    def __init__(self, tunnel: Tunnel, terminal_set: TerminalSet) -> None:
        self.tunnel = tunnel
        """The newest, which may still be being blended in."""
        legs, walls = tunnel.centerline.legs, Walls.of(tunnel)
        curve = terminal_curve(terminal_set, tunnel.centerline.length)
        rows, slopes = _joined(legs, [_fixed_columns(leg, curve) for leg in legs])
        self.table = StationTable(
            tunnel.centerline,
            np.concatenate([leg.progress[:-1] for leg in legs]),
            np.hstack([rows, walls.rows]),
            np.hstack([slopes, walls.slopes]),
        )

    def blend_into(self, walls: Walls, begin: float) -> None:
        """Leave the tunnel as it is up to progress `begin`, and funnel gently into this one."""
        table = self.table
        tunnels = [table.rows[:, WALLS], *(blend.rows for blend in table.blends)]
        most = max(np.abs(walls.rows - rows)[:, :4].max() for rows in tunnels)
        length = max(1.5 * most / _STEEPEST_BLEND, _SHORTEST_BLEND)
        table.set_blends([*table.blends, Blend(walls.rows, walls.slopes, begin, length)])
        self.tunnel = walls.tunnel

    def leave_behind(self, progress: float) -> None:
        """Fold the blends that the drone has long passed into the table."""
        table, forgotten = self.table, progress - _REMEMBERED_METRES
        while table.blends and (first := table.blends[0]).begin + first.length < forgotten:
            table.rows[:, WALLS], table.slopes[:, WALLS] = first.rows, first.slopes
            table.set_blends(table.blends[1:])

    def locate(self, positions: Array, near: Array) -> tuple[Array, Array]:
        """Each position's progress, and its distance inside the nearest wall or the floor."""
        progress, positions = np.array(near, float), np.ascontiguousarray(positions, float)
        curves, rows = np.empty((len(near), CURVE.size)), np.empty((len(near), STATION.size))
        step_nearer = self.table.lookup(Abreast(progress, positions, curves, progress, rows))
        for _ in range(2):
            step_nearer.run()
        offset = positions - rows[:, CURVE["point"]]
        across = np.column_stack([dot(offset, rows[:, STATION[axis]]) for axis in "nb"])
        inside = rows[:, STATION["half_width"]] - np.abs(across - rows[:, STATION["middle"]])
        return progress, np.minimum(inside.min(axis=1), positions[:, 2] - self.tunnel.floor)


def terminal_curve(terminal_set: TerminalSet, length: float) -> Array:
    """The terminal set between its nodes too: rows of progress, position and speed."""
    states = terminal_set.states[[0, *terminal_set.successors]]
    times = np.append(0.0, np.cumsum(terminal_set.durations))
    fine = np.linspace(0, times[-1], 8 * len(times))
    points, velocities = trajectory(times, states[:, POSITION], states[:, VELOCITY], fine)
    progress = np.interp(fine, times, np.append(terminal_set.progress, length))
    return np.column_stack([progress, points, norm(velocities)])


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
