"""A CSV list of gates."""

import csv
import io
import re

import numpy as np

from gaterun.documents import error_context
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.csv_table import Table, find_table
from gaterun.track.formats.euler import rotation_matrix
from gaterun.track.formats.interface import Feature, TrackFile, TrackFormat, TrackWriter
from gaterun.track.formats.partial_track import DEFAULT_OPENING, PartialGate, PartialTrack
from gaterun.track.formats.values import is_number, number, yes_or_no
from gaterun.track.model import Track

_METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
_DEGREES_PER_UNIT = {"deg": 1.0, "rad": 180 / np.pi}
_LENGTH_COLUMNS = ("x", "y", "z", "size", "width", "height", "bar_width")
_SIDE_COLUMNS = {"width", "height"}
_ANGLE_COLUMNS = ("yaw", "theta", "pitch", "roll")


def _read(file: TrackFile, assumptions: Assumptions) -> PartialTrack:
    table = find_table(file.text, assumptions)
    rows = _in_metres_and_degrees(table, assumptions)
    if "z" not in table.units:
        _fill_in_heights(rows, table, assumptions)
    if any(("width" in row) != ("height" in row) and "size" not in row for row in rows):
        assumptions.notices.append(
            "Only one side of the openings is given, so they were made square."
        )
    heading = "yaw" if "yaw" in table.units else "theta"
    # Files disagree on whether "theta" points along the gate or through it.
    partial = PartialTrack(
        [], candidate_axes=("+x",) if heading == "yaw" else ("+x", "+y", "-y", "-x")
    )

    labels = []
    for (line, cells), row in zip(table.rows, rows, strict=True):
        with error_context(f"line {line}"):
            # A row with only one of width and height is refused, as it would become square.
            has_a_side = table.units.keys() >= _SIDE_COLUMNS and _SIDE_COLUMNS & row.keys()
            needed = [*"xyz", *(sorted(_SIDE_COLUMNS) if has_a_side else [])]
            if missing := [name for name in needed if name not in row]:
                raise InputError(f"{missing[0]}: is missing")
            if "closed" in cells:
                partial.closed = yes_or_no(cells["closed"])
        position = np.array([row[axis] for axis in "xyz"])
        if cells.get("gate", "").lower() == "start":
            partial.start, partial.start_yaw_deg = position, row.get(heading, 0.0)
            continue
        tilt = row.get("pitch", 0.0), row.get("roll", 0.0)
        sides = [row[name] for name in ("width", "size", "height") if name in row]
        partial.gates.append(
            PartialGate(
                position,
                rotation_matrix(row[heading], *tilt) if heading in row else None,
                (sides[0], sides[-1]) if sides else None,
                {"bar_width": row["bar_width"]} if "bar_width" in row else {},
            )
        )
        labels.append(cells.get("gate", ""))
    partial.gates = _sort_by_label(partial.gates, labels, assumptions)
    return partial


def _in_metres_and_degrees(table: Table, assumptions: Assumptions) -> list[dict[str, float]]:
    rows = [_parse_row(line, cells) for line, cells in table.rows]
    _refuse_ambiguous_marks(table)
    lengths = [abs(row[name]) for row in rows for name in ("z", "size", "width") if name in row]
    angles = [row[name] for row in rows for name in _ANGLE_COLUMNS if name in row]
    typical = float(np.median(lengths)) if lengths else 1.0
    default_length_unit = table.units["x"] or (
        "m" if typical < 30 else "cm" if typical < 500 else "mm"
    )
    in_radians = max(map(abs, angles), default=9) <= 6.3 and any(angle % 1 for angle in angles)

    for key, names, factors, default_unit in (
        ("length_unit", _LENGTH_COLUMNS, _METRES_PER_UNIT, default_length_unit),
        ("angle_unit", _ANGLE_COLUMNS, _DEGREES_PER_UNIT, "rad" if in_radians else "deg"),
    ):
        units = {name: table.units[name] for name in names if name in table.units}
        if None in units.values():
            label, reason = key.replace("_", " ").capitalize(), "judged by the size of the numbers"
            default_unit = assumptions.choose(key, label, [*factors], default_unit, reason)
        for name, unit in units.items():
            if (unit or default_unit) not in factors:
                raise InputError(f"column {name}: cannot be in {unit}")
            for row in rows:
                if name in row:
                    row[name] *= factors[unit or default_unit]
    return rows


def _parse_row(line: int, cells: dict[str, str]) -> dict[str, float]:
    numbers = {}
    for name in _LENGTH_COLUMNS + _ANGLE_COLUMNS:
        if name in cells:
            with error_context(f"line {line}: {name}"):
                numbers[name] = number(
                    cells[name].removesuffix("°") if name in _ANGLE_COLUMNS else cells[name]
                )
    return numbers


def _refuse_ambiguous_marks(table: Table) -> None:
    """Refuses a number such as 1,500, unless other cells show that its mark is a decimal one."""
    cells = [
        (line, row[name])
        for line, row in table.rows
        for name in _LENGTH_COLUMNS + _ANGLE_COLUMNS
        if name in row
    ]
    for mark, other in (",.", ".,"):
        marked = [(line, cell) for line, cell in cells if mark in cell]
        ambiguous = [
            (line, cell)
            for line, cell in marked
            if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", cell)
        ]
        mixed = any(other in cell for _, cell in cells)
        if ambiguous and len(ambiguous) == len(marked) and (mixed or mark == ","):
            line, cell = ambiguous[0]
            raise InputError(
                f"line {line}: '{cell}' could have a decimal or a thousands mark; "
                "write decimals with a point, and thousands with no mark"
            )


def _fill_in_heights(rows: list[dict[str, float]], table: Table, assumptions: Assumptions) -> None:
    if "height" in table.units and "width" not in table.units:
        choices, reason = ["z", "opening"], "there is no z column"
        label = "The height column gives"
        if assumptions.choose("height_column", label, choices, "z", reason) == "z":
            for row in rows:
                if "height" in row:
                    row["z"] = row.pop("height")
            return
    height = assumptions.length("z", "Height of the gates", DEFAULT_OPENING, "there is no z column")
    for row in rows:
        row["z"] = height


def _sort_by_label(
    gates: list[PartialGate], labels: list[str], assumptions: Assumptions
) -> list[PartialGate]:
    digits = [re.sub(r"(?i)^g(ate)?[ _#]*", "", label) for label in labels]
    if not all(map(is_number, digits)) or len(set(digits)) < len(digits):
        return gates
    order = np.argsort([number(label) for label in digits]).tolist()
    if order != sorted(order):
        reason = "the rows are not in the order of their numbers"
        by = assumptions.choose("order", "Fly the gates by", ["number", "row"], "number", reason)
        if by == "number":
            return [gates[index] for index in order]
    return gates


def _write(track: Track) -> str:
    """Writes only numbers and fixed words, so that no user's text can inject a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    lengths, angles = ["width_m", "height_m", "bar_width_m"], ["yaw_deg", "pitch_deg", "roll_deg"]
    writer.writerow(["gate", "x_m", "y_m", "z_m", *angles, *lengths, "closed"])
    if track.start:
        writer.writerow(["start", *track.start.position, track.start.yaw_deg, *[""] * 6])
    closed = "yes" if track.closed else "no"
    for label, gate in enumerate(track.gates, 1):
        shape = [gate.yaw_deg, gate.pitch_deg, gate.roll_deg, gate.width, gate.height]
        writer.writerow([label, *gate.position, *shape, gate.bar_width, closed])
    return text.getvalue()


FORMAT = TrackFormat(
    _read, suffixes=[".csv"], writer=TrackWriter("csv", _write, features=[Feature.BAR_WIDTHS])
)
