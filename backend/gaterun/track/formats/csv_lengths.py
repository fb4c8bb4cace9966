"""Reads a CSV's positions and sizes into metres in the world frame."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gaterun.arrays import Array
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.coordinate_frames import (
    FRAMES,
    GEOGRAPHIC_FRAMES,
    CoordinateFrame,
    guess_frame,
    named_frame,
)
from gaterun.track.formats.csv_headings import HORIZONTAL_PAIRS, VERTICALS
from gaterun.track.formats.csv_layouts import look_like_yaws
from gaterun.track.formats.csv_numbers import Measures, read_column, require_cells
from gaterun.track.formats.csv_table import Table
from gaterun.track.formats.geodetic import describe_origin, east_and_north
from gaterun.track.formats.length_units import (
    Geometry,
    likeliest_opening_unit,
    likeliest_unit,
    units_named_in,
)
from gaterun.track.formats.measures import (
    DEGREES_PER_UNIT,
    METRES_PER_UNIT,
    parse_geographic,
    parse_length,
)
from gaterun.track.formats.partial_track import DEFAULT_HEIGHT

_LARGEST_OPENING = 15.0
_FAR_ORIGIN = 900.0


@dataclass(frozen=True)
class Lengths:
    positions: Array
    """(R, 3), for each row."""
    sizes: dict[str, Array]
    """Those of size, width, height and bar_width that have a column, with NaN where empty."""
    frame: CoordinateFrame
    is_geographic: bool
    """Whether the file's axes point to the east and the north, so that it may give bearings."""
    is_elevation: bool
    """Whether the heights may be above sea level."""


def read_lengths(table: Table, origin: int, is_export: bool, assumptions: Assumptions) -> Lengths:
    """Latitudes and longitudes become metres from the row with the index `origin`."""
    pair = next(pair for pair in HORIZONTAL_PAIRS if table.has(*pair))
    vertical = _vertical_column(table, assumptions)
    require_cells(table, [*pair, *filter(None, [vertical])])
    read = partial(read_column, table, parse=parse_length, factors=METRES_PER_UNIT)
    is_degrees = pair == ("lon", "lat")
    x, y = _from_degrees(table, *pair, origin, assumptions) if is_degrees else map(read, pair)
    z = read(vertical) if vertical else _in_metres(np.zeros(len(table.rows)))
    names = [name for name in ("size", "width", "height", "bar_width") if name != vertical]
    sizes = {name: read(name) for name in names if table.has(name)}

    if pair == ("x", "y"):
        name = _choose_frame(table, x, y, z, vertical, is_export, assumptions)
        if name in GEOGRAPHIC_FRAMES:
            lon, lat = pair if name == "lon-lat" else pair[::-1]
            x, y = _from_degrees(table, lon, lat, origin, assumptions)
    else:
        name = _choose_up_or_down(table, z, vertical, assumptions)
        x, y = (y, x) if name == "ned" else (x, y)
    frame = FRAMES.get(name, FRAMES["enu"])

    def geometry_in(unit: str) -> Geometry:
        positions = np.column_stack([column.converted(unit) for column in (x, y, z)])
        sides = np.ravel([sizes[name].converted(unit) for name in sizes if name != "bar_width"])
        return positions @ frame.world_from_file.T, sides[~np.isnan(sides)]

    unit, is_elevation = "m", vertical == "altitude"
    if any(len(column.without_unit()) for column in (x, y, z, *sizes.values())):
        named = {unit for column in (x, y, z) for unit in column.units if unit}
        if is_degrees or name in GEOGRAPHIC_FRAMES:
            named = {"mm"} if is_degrees and _is_degrees_e7(table) else set()
        default, reason = likeliest_unit(
            geometry_in, named or units_named_in(table.caption), is_elevation
        )
        unit = assumptions.choose("length_unit", "Length unit", [*METRES_PER_UNIT], default, reason)
    positions = geometry_in(unit)[0]
    if not vertical:
        reason = "there is no z column"
        positions[:, 2] = assumptions.length("z", "Height of the gates", DEFAULT_HEIGHT, reason)
    size_unit = _choose_size_unit(sizes, unit, assumptions)
    return Lengths(
        positions,
        {name: column.converted(size_unit) for name, column in sizes.items()},
        frame,
        is_geographic=pair != ("x", "y") or name in GEOGRAPHIC_FRAMES,
        is_elevation=is_elevation,
    )


def _vertical_column(table: Table, assumptions: Assumptions) -> str | None:
    if vertical := next(filter(table.has, VERTICALS), None):
        return vertical
    if table.has("height") and not table.has("width"):
        default, reason = "z", "there is no z column"
        if table.columns["height"].heading.lower() == "h" and not table.has("heading"):
            heights = read_column(table, "height", parse_length, METRES_PER_UNIT).values
            if look_like_yaws(heights):
                default, reason = "heading", "h looks like an angle"
        choices = ["z", "opening", *["heading"] * (not table.has("heading"))]
        meaning = assumptions.choose(
            "height_column", "The height column gives", choices, default, reason
        )
        if meaning == "z":
            return "height"
        if meaning == "heading":
            table.reinterpret("height", "heading")
    return None


def _choose_frame(
    table: Table,
    x: Measures,
    y: Measures,
    z: Measures,
    vertical: str | None,
    is_export: bool,
    assumptions: Assumptions,
) -> str:
    """Returns the frame of columns that are called x and y."""
    choices = [name for name in FRAMES if vertical == "z" or not FRAMES[name].is_y_up]
    coordinates = [column.converted("m") for column in (x, y, z)]
    if vertical != "z":
        # The heading says that this is the vertical, so its numbers are no evidence.
        coordinates[2] = np.full(len(table.rows), -1.0 if vertical == "down" else 1.0)
    default, reason = guess_frame(coordinates[0], coordinates[1], coordinates[2], table.has_header)
    quantities = list(table.columns)
    is_far = min(abs(coordinates[0][0]), abs(coordinates[1][0])) > _FAR_ORIGIN
    is_y_x_h = vertical == "height" and quantities.index("y") < quantities.index("x")
    if default == "enu" and is_far and is_y_x_h:
        default, reason = "neu", "north, east, up, as surveyors mean Y, X and H"
    if (named := named_frame(table.caption)) and named[0] in choices:
        default, reason = named
    choices += GEOGRAPHIC_FRAMES
    default = "enu" if is_export else default
    return assumptions.choose("frame", "Frame", choices, default, reason, stated=not is_export)


def _choose_up_or_down(
    table: Table, z: Measures, vertical: str | None, assumptions: Assumptions
) -> str:
    """Returns the frame of columns that name the east and the north."""
    if vertical == "z" and np.median(z.values) < 0:
        default, reason = "ned", "north, east, down, as most of z is negative"
    else:
        default = "ned" if vertical == "down" else "enu"
        source = "headings" if table.has_header else "columns"
        reason = f"{FRAMES[default].description}, by the {source}; x will point east and y north"
    return assumptions.choose("frame", "Frame", ["enu", "ned"], default, reason)


def _choose_size_unit(sizes: dict[str, Measures], unit: str, assumptions: Assumptions) -> str:
    """Positions in metres often come with openings in centimetres or inches."""
    bare = [column.without_unit() for name, column in sizes.items() if name != "bar_width"]
    sides = np.concatenate([np.empty(0), *bare])
    if not len(sides):
        return unit
    differs = bool(np.median(sides) * METRES_PER_UNIT[unit] > _LARGEST_OPENING)
    default = likeliest_opening_unit(sides) if differs else unit
    label, reason = "Unit of the openings", f"they are too large to be in {unit}"
    return assumptions.choose(
        "size_unit", label, [*METRES_PER_UNIT], default, reason, stated=differs
    )


def _from_degrees(
    table: Table, lon: str, lat: str, origin: int, assumptions: Assumptions
) -> tuple[Measures, Measures]:
    """Returns the metres to the east and to the north."""
    longitudes, latitudes = _degrees(table, lon, "EW", 180), _degrees(table, lat, "NS", 90)
    assumptions.notices.append(describe_origin(latitudes[origin], longitudes[origin]))
    east, north = east_and_north(latitudes, longitudes, origin)
    return _in_metres(east), _in_metres(north)


def _degrees(table: Table, quantity: str, hemispheres: str, limit: float) -> Array:
    parse = partial(parse_geographic, hemispheres=hemispheres)
    degrees = read_column(table, quantity, parse, DEGREES_PER_UNIT).converted("deg")
    degrees = degrees / 1e7 if _is_degrees_e7(table) else degrees
    for (line, cells), value in zip(table.rows, degrees, strict=True):
        if abs(value) > limit:
            raise InputError(
                f"line {line}: {quantity}: should be degrees from -{limit} to {limit}, "
                f"got '{cells[quantity][:40]}'"
            )
    return degrees


def _is_degrees_e7(table: Table) -> bool:
    """MAVLink sends whole numbers of 1e-7 degrees, and altitudes in millimetres."""
    cells = [row.get(name, "").lstrip("-") for _, row in table.rows for name in ("lat", "lon")]
    return all(map(str.isdecimal, cells)) and max(map(len, cells)) >= 7


def _in_metres(values: Array) -> Measures:
    return Measures(values, ["m"] * len(values), METRES_PER_UNIT)
