"""A table of stations over progress, looked up in machine code."""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaterun.arrays import Array
from gaterun.native.cache import cached_library, unloadable
from gaterun.native.compiler import compile_library
from gaterun.track.centerline import Centerline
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
WALLS = slice(STATION["middle"].start, STATION.size)
LEAST_STRETCH = 0.25
"""A floor on 1 - κ·e, the metres that a point beside the centerline moves per metre of progress."""

_ADDRESS, _DOUBLE, _LONG = ctypes.c_void_p, ctypes.c_double, ctypes.c_long


class Blend(NamedTuple):
    """Other WALLS columns and their slopes, which take over along a stretch of progress."""

    rows: Array
    slopes: Array
    begin: float
    length: float


class Abreast(NamedTuple):
    """Arrays with a row for each point. They may be columns of others. The first two are read."""

    progress: Array
    positions: Array
    curves: Array
    """At `progress`."""
    feet: Array
    """One Newton step from `progress` toward the centerline point nearest to the position."""
    stations: Array
    """At `feet`."""


class _Blend(ctypes.Structure):
    _fields_ = (("rows", _ADDRESS), ("slopes", _ADDRESS), ("begin", _DOUBLE), ("length", _DOUBLE))


class _Table(ctypes.Structure):
    _fields_ = (
        ("count", _LONG),
        *((name, _ADDRESS) for name in ("progress", "rows", "slopes")),
        *((name, _DOUBLE) for name in ("approach_length", "lap_length", "length")),
        ("blend_count", _LONG),
        ("blends", ctypes.POINTER(_Blend)),
    )


class _Rows(ctypes.Structure):
    _fields_ = (("first", _ADDRESS), ("stride", _LONG))


class _Query(ctypes.Structure):
    _fields_ = (("count", _LONG), *((name, _Rows) for name in Abreast._fields))


class StationTable:
    def __init__(self, centerline: Centerline, progress: Array, rows: Array, slopes: Array) -> None:
        self._arrays = [np.ascontiguousarray(it, float) for it in (progress, rows, slopes)]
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
            Blend(np.ascontiguousarray(rows), np.ascontiguousarray(slopes), *stretch)
            for rows, slopes, *stretch in blends
        ]
        mirrored = [(it.rows.ctypes.data, it.slopes.ctypes.data, *it[2:]) for it in self.blends]
        self._table.blends = (_Blend * len(blends))(*(_Blend(*it) for it in mirrored))
        self._table.blend_count = len(blends)

    def at(self, progress: Array) -> Array:
        """A STATION row for each progress, on any lap."""
        progress = np.ascontiguousarray(progress, float)
        stations = np.empty((len(progress), STATION.size))
        table, count = ctypes.byref(self._table), _LONG(len(progress))
        _library().stations_at(table, count, progress.ctypes, stations.ctypes)
        return stations

    def lookup(self, arrays: Abreast) -> Callable[[], None]:
        """What to call to fill these arrays, as often as their contents change."""
        rows = (_Rows(it.ctypes.data, it.strides[0] // it.itemsize) for it in arrays)
        query = _Query(len(arrays.progress), *rows)
        query.kept_alive = (self, arrays)
        return partial(_library().look_abreast, ctypes.byref(self._table), ctypes.byref(query))


@cache
def _library() -> ctypes.PyDLL:
    constants = {name.upper(): CURVE[name].start for name in ("point", "tangent", "curvature")}
    sizes = {"CURVE_SIZE": CURVE.size, "STATION_SIZE": STATION.size, "WALLS": WALLS.start}
    defined = (constants | sizes | {"LEAST_STRETCH": LEAST_STRETCH}).items()
    source = "".join(f"#define {name} {value}\n" for name, value in defined)
    source += Path(__file__).with_suffix(".c").read_text("utf-8")

    def build(library: Path) -> None:
        library.with_suffix(".c").write_text(source, "utf-8")
        compile_library([library.with_suffix(".c")], library)

    path = cached_library("lookup", source, build)
    try:
        return ctypes.PyDLL(str(path))
    except OSError as error:
        raise unloadable(path) from error
