"""A CSV list of gates."""

import csv
import io
import re

import numpy as np

from gaterun.documents import error_context
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions, listed
from gaterun.track.formats.csv_lengths import read_lengths
from gaterun.track.formats.csv_numbers import refuse_ambiguous_marks, require_cells
from gaterun.track.formats.csv_rotations import read_rotations
from gaterun.track.formats.csv_table import Table, find_table
from gaterun.track.formats.interface import Feature, TrackFile, TrackFormat, TrackWriter
from gaterun.track.formats.partial_track import PartialGate, PartialTrack
from gaterun.track.formats.values import is_number, number, yes_or_no
from gaterun.track.model import Track

_EXPORTED_HEADER = (
    *("gate", "x_m", "y_m", "z_m", "yaw_deg", "pitch_deg", "roll_deg"),
    *("width_m", "height_m", "bar_width_m", "closed"),
)
_NOT_A_GATE = re.compile(
    r"(?i)(stn|station|bs|backsight|cp|control|bm|tbm|benchmark|base|obstacle|total)[ _#-]*\d*"
)


def _read(file: TrackFile, assumptions: Assumptions) -> PartialTrack:
    table = find_table(file.text, assumptions)
    is_export = (
        tuple(column.heading.lower() for column in table.columns.values()) == _EXPORTED_HEADER
    )
    _drop_other_points(table, assumptions)
    labels = [cells.get("gate", "").lower() for _, cells in table.rows]
    starts = [index for index, label in enumerate(labels) if label == "start"]
    order = _flight_order(labels, assumptions)
    if not order:
        raise InputError("lists no gates")
    if len(starts) > 1:
        raise InputError(f"line {table.rows[starts[1]][0]}: is a second start; remove one")
    refuse_ambiguous_marks(table)
    lengths = read_lengths(table, order[0], is_export, assumptions)
    rotations = read_rotations(table, lengths, order, is_export, assumptions)

    if lengths.sizes.keys() >= {"width", "height"}:
        # A row with only one of width and height is refused, as it would become square.
        require_cells(table, ["width", "height"], all_or_none=True)
    elif lengths.sizes.keys() & {"width", "height"} and not table.has("size"):
        assumptions.notices.append(
            "Only one side of the openings is given, so they were made square."
        )
    partial = PartialTrack(
        [],
        closed=_is_closed(table),
        candidate_axes=rotations.candidate_axes,
        is_elevation=lengths.is_elevation,
        is_export=is_export,
    )
    for row in order:
        sizes = {name: float(column[row]) for name, column in lengths.sizes.items()}
        sizes = {name: size for name, size in sizes.items() if not np.isnan(size)}
        sides = [sizes[name] for name in ("width", "size", "height") if name in sizes]
        partial.gates.append(
            PartialGate(
                lengths.positions[row],
                rotations.world_from_gate[row],
                (sides[0], sides[-1]) if sides else None,
                {"bar_width": sizes["bar_width"]} if "bar_width" in sizes else {},
            )
        )
    for row in starts:
        partial.start = lengths.positions[row]
        partial.start_yaw_deg = float(np.nan_to_num(rotations.yaws_deg[row]))
    table.used |= {"gate", "closed"}
    if all({"width", "height"} <= cells.keys() for _, cells in table.rows):
        table.used.discard("size")
    assumptions.report_left_out("columns", table.unused_headings())
    return partial


def _drop_other_points(table: Table, assumptions: Assumptions) -> None:
    """A survey also lists the instrument's station and its control points."""
    others = {
        line: cells[name]
        for line, cells in table.rows
        for name in ("gate", "note")
        if _NOT_A_GATE.fullmatch(cells.get(name, ""))
    }
    if others and len(others) < len(table.rows):
        names = listed([f"{name[:30]} on line {line}" for line, name in others.items()])
        reason = f"these are not gates: {names}"
        if assumptions.choose("rows", "Rows to fly", ["gates", "all"], "gates", reason) == "gates":
            table.rows = [row for row in table.rows if row[0] not in others]


def _flight_order(labels: list[str], assumptions: Assumptions) -> list[int]:
    """Returns the indices of the rows that are gates, sorted by their numbers if they have any."""
    rows = [index for index, label in enumerate(labels) if label != "start"]
    digits = [re.sub(r"^g(ate)?[ _#]*", "", labels[row]) for row in rows]
    if not all(map(is_number, digits)) or len(set(digits)) < len(digits):
        return rows
    by_number = [rows[index] for index in np.argsort([number(label) for label in digits])]
    if by_number != rows:
        reason = "the rows are not in the order of their numbers"
        by = assumptions.choose("order", "Fly the gates by", ["number", "row"], "number", reason)
        if by == "number":
            return by_number
    return rows


def _is_closed(table: Table) -> bool | None:
    closed = None
    for line, cells in table.rows:
        if "closed" in cells:
            with error_context(f"line {line}"):
                closed = yes_or_no(cells["closed"])
    return closed


def _write(track: Track) -> str:
    """Writes only numbers and fixed words, so that no user's text can inject a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_EXPORTED_HEADER)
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
