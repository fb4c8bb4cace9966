"""Native linear interpolation in the course's table.

A station is the course at one progress θ: the centerline, its axes, the terminal set and the walls.
"""

import ctypes
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaterun.arrays import Array
from gaterun.native.cache import library_of_source, load
from gaterun.native.routine import ADDRESS, LONG, Call, Routine
from gaterun.track.centerline import Centerline
from gaterun.vehicle.symbols import Layout

CURVE = Layout(point=3, tangent=3, curvature=3)
STATION = Layout(
    curve=CURVE.size,
    n=3,
    b=3,
    roll_rate=1,  # The rate at which n turns toward b, in rad/m.
    terminal_speed=1,
    # The rest are pairs, along n and along b. A slope is the derivative by progress.
    terminal=2,
    terminal_slope=2,
    center=2,
    half_width=2,
    center_slope=2,
    half_width_slope=2,
)
WALLS = slice(STATION["center"].start, STATION.size)
MIN_METRIC_FACTOR = 0.25
"""A lower bound on 1 - κ·e, the distance that a point at the offset e moves per unit progress."""

_DOUBLE = ctypes.c_double


class Blend(NamedTuple):
    """New WALLS columns and their slopes, which are blended in over an interval of progress."""

    rows: Array
    slopes: Array
    begin: float
    length: float


class PathProjection(NamedTuple):
    """The inputs and outputs of projecting points onto the centerline, with a row per point.

    `progress` and `positions` are the inputs. Each array may be a column view of a larger one.
    """

    progress: Array
    positions: Array
    curves: Array
    """The CURVE at `progress`."""
    projected_progress: Array
    """The result of one Newton step from `progress` toward the closest centerline point."""
    stations: Array
    """The STATION at `projected_progress`."""


class _Blend(ctypes.Structure):
    _fields_ = (("rows", ADDRESS), ("slopes", ADDRESS), ("begin", _DOUBLE), ("length", _DOUBLE))


class _Table(ctypes.Structure):
    _fields_ = (
        ("count", LONG),
        *((name, ADDRESS) for name in ("progress", "rows", "slopes")),
        *((name, _DOUBLE) for name in ("approach_length", "lap_length", "length")),
        ("blend_count", LONG),
        ("blends", ctypes.POINTER(_Blend)),
    )


class _Rows(ctypes.Structure):
    _fields_ = (("first", ADDRESS), ("stride", LONG))


class _Query(ctypes.Structure):
    _fields_ = (
        ("table", ADDRESS),
        ("count", LONG),
        *((name, _Rows) for name in PathProjection._fields),
    )


class _Profile(ctypes.Structure):
    _fields_ = (
        *(("table", ADDRESS), ("count", LONG), ("progress", _Rows), ("values", _Rows)),
        *(("size", LONG), ("spacing", _DOUBLE), ("samples", ADDRESS)),
    )


class StationTable:
    def __init__(self, centerline: Centerline, progress: Array, rows: Array, slopes: Array) -> None:
        self._arrays = [np.ascontiguousarray(entry, float) for entry in (progress, rows, slopes)]
        _, self.rows, self.slopes = self._arrays
        lap_length = centerline.lap_length if centerline.closed else 0
        self._table = _Table(
            len(progress),
            *(array.ctypes.data for array in self._arrays),
            centerline.approach_length,
            lap_length,
            centerline.length,
        )
        self.blends: Sequence[Blend] = ()

    def set_blends(self, blends: Sequence[Blend]) -> None:
        self.blends = [
            Blend(np.ascontiguousarray(rows), np.ascontiguousarray(slopes), *interval)
            for rows, slopes, *interval in blends
        ]
        structures = [
            (entry.rows.ctypes.data, entry.slopes.ctypes.data, *entry[2:]) for entry in self.blends
        ]
        self._table.blends = (_Blend * len(blends))(*(_Blend(*entry) for entry in structures))
        self._table.blend_count = len(blends)

    def at(self, progress: Array) -> Array:
        """Returns a STATION row for each progress, on any lap."""
        progress = np.ascontiguousarray(progress, float)
        stations = np.empty((len(progress), STATION.size))
        table, count = ctypes.byref(self._table), LONG(len(progress))
        _library().stations_at(table, count, progress.ctypes, stations.ctypes)
        return stations

    def projection(self, arrays: PathProjection) -> Routine:
        """Returns a routine that computes the outputs from the current inputs."""
        query = _Query(ctypes.addressof(self._table), len(arrays.progress), *map(_rows, arrays))
        return Routine(Call(_library().project, query, (self, arrays)))

    def profile(self, spacing: float, samples: Array, progress: Array, values: Array) -> Routine:
        """Returns a routine that interpolates evenly spaced samples at `progress`."""
        points = (len(progress), _rows(progress), _rows(values))
        grid = (len(samples), spacing, samples.ctypes.data)
        query = _Profile(ctypes.addressof(self._table), *points, *grid)
        return Routine(Call(_library().look_up_profile, query, (self, samples, progress, values)))


def _rows(array: Array) -> _Rows:
    return _Rows(array.ctypes.data, array.strides[0] // array.itemsize)


@cache
def _library() -> ctypes.CDLL:
    constants = {name.upper(): CURVE[name].start for name in ("point", "tangent", "curvature")}
    sizes = {"CURVE_SIZE": CURVE.size, "STATION_SIZE": STATION.size, "WALLS": WALLS.start}
    defined = (constants | sizes | {"MIN_METRIC_FACTOR": MIN_METRIC_FACTOR}).items()
    source = "".join(f"#define {name} {value}\n" for name, value in defined)
    source += Path(__file__).with_suffix(".c").read_text("utf-8")

    return load(library_of_source("lookup", source))
