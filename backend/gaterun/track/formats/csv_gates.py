"""A CSV list of gates."""

import csv
import io
import re

import numpy as np

from gaterun.documents import error_context
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.csv_table import Table, find_table
from gaterun.track.formats.sketch import USUAL_OPENING, GateSketch, Sketch, turned
from gaterun.track.formats.values import is_number, number, yes_or_no
from gaterun.track.model import Track

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
_DEGREES = {"deg": 1.0, "rad": 180 / np.pi}
_LENGTHS = ("x", "y", "z", "size", "width", "height", "bar_width")
_SIDES = {"width", "height"}
_ANGLES = ("yaw", "theta", "pitch", "roll")


def read_csv(text: str, assume: Assumptions) -> Sketch:
    table = find_table(text, assume)
    rows = _in_metres_and_degrees(table, assume)
    if "z" not in table.units:
        _supply_heights(rows, table, assume)
    if any(("width" in row) != ("height" in row) and "size" not in row for row in rows):
        assume.notices.append("Only one side of the openings is given, so they were made square.")
    heading = "yaw" if "yaw" in table.units else "theta"
    # Those who write "theta" disagree on whether it is along the gate or through it.
    sketch = Sketch([], likely_axes=("+x",) if heading == "yaw" else ("+x", "+y", "-y", "-x"))

    labels = []
    for (line, cells), row in zip(table.rows, rows, strict=True):
        with error_context(f"line {line}"):
            # One side of an opening would pass for both, so a gap in just one of them is refused.
            in_part = table.units.keys() >= _SIDES and _SIDES & row.keys()
            needed = [*"xyz", *(sorted(_SIDES) if in_part else [])]
            if missing := [name for name in needed if name not in row]:
                raise InputError(f"{missing[0]}: is missing")
            if "closed" in cells:
                sketch.closed = yes_or_no(cells["closed"])
        position = np.array([row[axis] for axis in "xyz"])
        if cells.get("gate", "").lower() == "start":
            sketch.start, sketch.start_yaw_deg = position, row.get(heading, 0.0)
            continue
        tilt = row.get("pitch", 0.0), row.get("roll", 0.0)
        sides = [row[name] for name in ("width", "size", "height") if name in row]
        sketch.gates.append(
            GateSketch(
                position,
                turned(row[heading], *tilt) if heading in row else None,
                (sides[0], sides[-1]) if sides else None,
                {"bar_width": row["bar_width"]} if "bar_width" in row else {},
            )
        )
        labels.append(cells.get("gate", ""))
    sketch.gates = _in_order(sketch.gates, labels, assume)
    return sketch


def _in_metres_and_degrees(table: Table, assume: Assumptions) -> list[dict[str, float]]:
    rows = [_numbers(line, cells) for line, cells in table.rows]
    _refuse_thousands(table)
    lengths = [abs(row[name]) for row in rows for name in ("z", "size", "width") if name in row]
    angles = [row[name] for row in rows for name in _ANGLES if name in row]
    typical = float(np.median(lengths)) if lengths else 1.0
    length_guess = table.units["x"] or ("m" if typical < 30 else "cm" if typical < 500 else "mm")
    in_radians = max(map(abs, angles), default=9) <= 6.3 and any(angle % 1 for angle in angles)

    for key, names, factors, guess in (
        ("length_unit", _LENGTHS, _METRES, length_guess),
        ("angle_unit", _ANGLES, _DEGREES, "rad" if in_radians else "deg"),
    ):
        units = {name: table.units[name] for name in names if name in table.units}
        if None in units.values():
            label, reason = key.replace("_", " ").capitalize(), "judged by the size of the numbers"
            guess = assume.choose(key, label, [*factors], guess, reason)
        for name, unit in units.items():
            if (unit or guess) not in factors:
                raise InputError(f"column {name}: cannot be in {unit}")
            for row in rows:
                if name in row:
                    row[name] *= factors[unit or guess]
    return rows


def _numbers(line: int, cells: dict[str, str]) -> dict[str, float]:
    numbers = {}
    for name in _LENGTHS + _ANGLES:
        if name in cells:
            with error_context(f"line {line}: {name}"):
                numbers[name] = number(
                    cells[name].removesuffix("°") if name in _ANGLES else cells[name]
                )
    return numbers


def _refuse_thousands(table: Table) -> None:
    """1,500 is one and a half only if the file shows elsewhere that its comma is the decimal."""
    cells = [
        (line, row[name]) for line, row in table.rows for name in _LENGTHS + _ANGLES if name in row
    ]
    for mark, other in (",.", ".,"):
        marked = [(line, cell) for line, cell in cells if mark in cell]
        doubtful = [
            it for it in marked if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", it[1])
        ]
        mixed = any(other in cell for _, cell in cells)
        if doubtful and len(doubtful) == len(marked) and (mixed or mark == ","):
            line, cell = doubtful[0]
            raise InputError(
                f"line {line}: '{cell}' could have a decimal or a thousands mark; "
                "write decimals with a point, and thousands with no mark"
            )


def _supply_heights(rows: list[dict[str, float]], table: Table, assume: Assumptions) -> None:
    if "height" in table.units and "width" not in table.units:
        choices, reason = ["z", "opening"], "there is no z column"
        if assume.choose("height_column", "The height column gives", choices, "z", reason) == "z":
            for row in rows:
                if "height" in row:
                    row["z"] = row.pop("height")
            return
    height = assume.length("z", "Height of the gates", USUAL_OPENING, "there is no z column")
    for row in rows:
        row["z"] = height


def _in_order(gates: list[GateSketch], labels: list[str], assume: Assumptions) -> list[GateSketch]:
    digits = [re.sub(r"(?i)^g(ate)?[ _#]*", "", label) for label in labels]
    if not all(map(is_number, digits)) or len(set(digits)) < len(digits):
        return gates
    order = np.argsort([number(label) for label in digits]).tolist()
    if order != sorted(order):
        reason = "the rows are not in the order of their numbers"
        if (
            assume.choose("order", "Fly the gates by", ["number", "row"], "number", reason)
            == "number"
        ):
            return [gates[index] for index in order]
    return gates


def write_csv(track: Track) -> str:
    """Numbers and fixed words only, so a spreadsheet finds no user's text to run."""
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
