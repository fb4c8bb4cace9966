"""Guesses what a CSV's columns are from their order, where no header says so."""

from dataclasses import replace

import numpy as np

from gaterun.arrays import Array, norm
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.coordinate_frames import guess_frame, is_utm
from gaterun.track.formats.csv_headings import QUANTITIES, VERTICALS, Column, places_gates
from gaterun.track.formats.measures import is_measure, parse_length

_SKIP = "-"
_EULER, _SIDES, _QUATERNION = "x y z roll pitch yaw", "x y z yaw width height", "x y z q0 q1 q2 q3"
_LAYOUTS = (
    "x y",
    "x y z",
    "north east z",
    "x y yaw",
    "x y z yaw",
    "x y z size",
    "x y z yaw size",
    _EULER,
    "x y z yaw pitch roll",
    _SIDES,
    _QUATERNION,
    f"{_EULER} size",
    f"{_QUATERNION} size",
    f"{_EULER} width height",
)
_FIRST_POINT_NUMBERS = (0, 1, 100, 101, 1000, 1001)


def guess_columns(
    rows: list[list[str]], header: list[Column] | None, assumptions: Assumptions
) -> list[Column]:
    """Returns the columns of the first rows. `header` is a row of words that names no position."""
    width = len(rows[0])
    layouts = _layouts(rows)
    if header:
        unknown = ", ".join(column.heading[:30] for column in header if not column.quantity)
        layouts.insert(0, _with_position_filled_in(header, rows))
        reason = f"these headings are not known, so their order decides: {unknown}"
    elif layouts:
        reason = "the file has no header"
        if "north" in layouts[0]:
            reason += ", and looks like a surveyor's point list; the other order mirrors the track"
    else:
        raise InputError(
            f"has {width} columns, and no header row with columns x and y; add one that names them"
        )
    if own := assumptions.override("columns"):
        layouts += [own] if _is_layout(own, width) else []
    layout = assumptions.choose("columns", "Columns", [*dict.fromkeys(layouts)], layouts[0], reason)
    columns = header or [Column("", None)] * width
    return [
        replace(column, quantity=None if name == _SKIP else QUANTITIES.get(name, name))
        for column, name in zip(columns, layout.split(), strict=True)
    ]


def _is_layout(layout: str, width: int) -> bool:
    names = layout.split()
    known = all(name in (_SKIP, *QUANTITIES, *QUANTITIES.values()) for name in names)
    placed = places_gates([Column(name, QUANTITIES.get(name)) for name in names])
    return known and placed and len(names) == width


def _with_position_filled_in(header: list[Column], rows: list[list[str]]) -> str:
    """Takes the first unknown columns of numbers for the coordinates that are missing."""
    present = {column.quantity for column in header}
    missing = [axis for axis in "xy" if axis not in present]
    missing += [] if present & {*VERTICALS, "height"} else ["z"]
    names = [column.quantity or _SKIP for column in header]
    free = [i for i, name in enumerate(names) if name == _SKIP and is_measure(rows[0][i])]
    if len(free) > len(missing) and free[0] == 0 and _are_gate_numbers(_numbers(rows)[:, 0], False):
        names[free.pop(0)] = "gate"
    for index, axis in zip(free, missing, strict=False):
        names[index] = axis
    if not {"x", "y"} <= {*names}:
        headings = ", ".join(column.heading[:30] for column in header)
        raise InputError(
            f"no header row with columns x and y was found; the headings are {headings}"
        )
    return " ".join(names)


def _layouts(rows: list[list[str]]) -> list[str]:
    """Returns the layouts that have as many columns as the rows, the likeliest first."""
    has_note = not is_measure(rows[0][-1])
    numbers = _numbers(rows)[:, : -1 if has_note else None]
    numbered = bool(np.isnan(numbers[:, 0]).all()) or _has_label_column(numbers, has_note)
    layouts = []
    for skipped in (1, 0) if numbered else (0, 1):
        values = numbers[:, skipped:]
        fitting = [layout for layout in _LAYOUTS if len(layout.split()) == values.shape[1]]
        fitting.sort(key=lambda layout: -_evidence(layout, values, has_note and numbered))
        layouts += ["gate " * skipped + layout + " note" * has_note for layout in fitting]
    return layouts


def _numbers(rows: list[list[str]]) -> Array:
    """Returns the rows that are as long as the first, with NaN for any text."""
    return np.array(
        [
            [parse_length(cell.rstrip("°"))[0] if is_measure(cell) else np.nan for cell in row]
            for row in rows
            if len(row) == len(rows[0])
        ]
    )


def _has_label_column(numbers: Array, has_note: bool) -> bool:
    """Returns whether the first column holds the gates' numbers, or times."""
    if numbers.shape[1] == 3:
        # These are x, y and z, unless the last cannot be a height, up or down.
        crosses_zero = numbers[:, 2].min() <= 0 <= numbers[:, 2].max() and numbers[:, 2].any()
        return bool(len(numbers) > 2 and crosses_zero and _are_gate_numbers(numbers[:, 0], False))
    if numbers.shape[1] == 8 and _are_quaternions(numbers[:, 4:]):
        return True
    return _are_gate_numbers(numbers[:, 0], has_note)


def look_like_yaws(values: Array) -> bool:
    """Heights keep their sign, while angles go round in radians or in round degrees."""
    if not values.min() <= 0 < values.max():
        return False
    in_degrees = (
        (values % 15 == 0).all()
        and (np.abs(values) <= 360).all()
        and (values % 90 == 0).mean() >= 0.5
    )
    return bool(in_degrees or (values.min() < -1 and (np.abs(values) <= 3.15).all()))


def _are_quaternions(values: Array) -> bool:
    return bool((np.abs(norm(values) - 1) < 0.05).all())


def _are_gate_numbers(first_column: Array, has_note: bool) -> bool:
    if has_note:
        return bool((first_column % 1 == 0).all() and (np.diff(first_column) > 0).all())
    counted = np.sort(first_column) - np.arange(len(first_column))
    return any((counted == start).all() for start in _FIRST_POINT_NUMBERS)


def _evidence(layout: str, values: Array, is_point_list: bool) -> int:
    """Returns 1 if the numbers speak for the layout, -1 if against it, and otherwise 0."""
    if layout == "north east z":
        # Total stations write point, northing, easting, elevation and description (PNEZD).
        return int(is_point_list and not is_utm(easting=values[:, 0], northing=values[:, 1]))
    if layout.startswith(_QUATERNION):
        return 1 if _are_quaternions(values[:, 3:7]) else -1
    if layout == "x y yaw":
        x, y, last = values.T
        return int(look_like_yaws(last) and guess_frame(x, y, last, has_header=False)[0] != "y-up")
    if layout == _SIDES:
        return int((values[:, 4:] > 0).all())
    return 0
