"""Finds the table in a hand-written CSV: its separator, its header and each column's quantity."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.partial_track import check_gate_count
from gaterun.track.formats.values import is_number

_SYNONYMS = {
    "gate": "gate num number no nr id index idx order name n gateid gateno gatenumber",
    "x": "x px posx xpos positionx centerx centrex",
    "y": "y py posy ypos positiony centery centrey",
    "z": "z pz posz zpos positionz centerz centrez altitude alt",
    "yaw": "yaw heading rotation rot psi rz",
    "theta": "theta angle orientation",
    "pitch": "pitch",
    "roll": "roll",
    "size": "size opening",
    "width": "width w",
    "height": "height h",
    "bar_width": "barwidth bar",
    "closed": "closed loop",
}
_QUANTITIES = {word: quantity for quantity, words in _SYNONYMS.items() for word in words.split()}
_UNITS = {
    **{unit: unit for unit in ("m", "cm", "mm", "ft", "in", "deg", "rad")},
    **dict.fromkeys(["meter", "meters", "metre", "metres"], "m"),
    **dict.fromkeys(["°", "degree", "degrees"], "deg"),
    "radian": "rad",
    "radians": "rad",
    "feet": "ft",
    "inches": "in",
}
_HEADERLESS_LAYOUTS = (["x", "y", "z", "yaw", "size"], ["gate", "x", "y", "z", "yaw", "size"])
_SEPARATORS = ";\t|, "
_MAX_HEADER_LINE = 100


@dataclass(frozen=True)
class Table:
    rows: list[tuple[int, dict[str, str]]]
    """Each row's line number, and its non-empty cells by their column's quantity."""
    units: dict[str, str | None]
    """For each quantity that has a column, the unit that the header names."""


def find_table(text: str, assumptions: Assumptions) -> Table:
    lines = text.replace("\xa0", " ").split("\n")
    separator, first, header = _find_header(lines) or _infer_header(lines, assumptions)
    columns = [_parse_heading(cell) for cell in header]
    known = [quantity for quantity, _ in columns if quantity]
    if repeated := [
        quantity for quantity in known if known.count(quantity) > 1 and quantity != "gate"
    ]:
        raise InputError(f"line {first}: two columns both give {repeated[0]}; remove one")
    if unused := [
        cell[:30]
        for cell, (quantity, _) in zip(header, columns, strict=True)
        if cell and not quantity
    ]:
        assumptions.notices.append(f"These columns were not used: {', '.join(unused[:20])}.")

    rows: list[tuple[int, dict[str, str]]] = []
    for line, cells in _rows(lines[first:], separator, first):
        if not any(cells) or cells[0].startswith(("#", "//")) or cells == header:
            continue
        if not rows and (units := _units_row(cells)):
            columns = [
                (name, unit or unit_below)
                for (name, unit), unit_below in zip_longest(columns, units[: len(columns)])
            ]
            continue
        if len(cells) > len(header) and any(cells[len(header) :]):
            hint = "; with decimal commas, separate by semicolons" if separator == "," else ""
            raise InputError(
                f"line {line}: has {len(cells)} cells under {len(header)} headings{hint}"
            )
        pairs = [(quantity, cell) for (quantity, _), cell in zip(columns, cells, strict=False)]
        rows.append(
            (line, {quantity: cell for quantity, cell in reversed(pairs) if quantity and cell})
        )
        check_gate_count(len(rows))
    return Table(rows, {quantity: unit for quantity, unit in columns if quantity})


def _rows(lines: list[str], separator: str, skipped: int = 0) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        for cells in filter(None, reader):
            yield skipped + reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"line {skipped + reader.line_num}: not valid CSV ({error})") from None


def _parse_heading(heading: str) -> tuple[str | None, str | None]:
    """Returns the quantity and the unit of a heading such as "Pos X (cm)"."""
    words = re.findall(r"[^\W_]+|°", heading.lower())
    unit = _UNITS.get(words[-1]) if len(words) > 1 else None
    name = "".join(words[:-1] if unit else words)
    if heading == "#":
        return "gate", None
    return _QUANTITIES.get(name) or _QUANTITIES.get(name.removeprefix("gate")), unit


def _units_row(cells: list[str]) -> list[str | None]:
    """Returns the unit under each heading, if this row holds nothing else."""
    words = [cell.strip("()[]").lower() for cell in cells]
    if all(word in _UNITS or word in ("", "-") for word in words):
        return [_UNITS.get(word) for word in words]
    return []


def _first_rows(lines: list[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Yields each early line's index and cells, once for every possible separator."""
    for index, line in enumerate(lines[:_MAX_HEADER_LINE]):
        for separator in _SEPARATORS:
            for _, cells in _rows([line[:10_000]], separator):
                yield index, separator, cells


def _find_header(lines: list[str]) -> tuple[str, int, list[str]] | None:
    """Returns the separator, how many lines precede the rows, and the headings."""
    for index, separator, cells in _first_rows(lines):
        if {"x", "y"} <= {_parse_heading(cell)[0] for cell in cells}:
            return separator, index + 1, cells
    return None


def _infer_header(lines: list[str], assumptions: Assumptions) -> tuple[str, int, list[str]]:
    for index, separator, cells in _first_rows(lines):
        if 3 <= len(cells) <= 6 and all(map(is_number, cells)):
            layouts = [
                " ".join(layout[: len(cells)])
                for layout in _HEADERLESS_LAYOUTS
                if len(layout) >= len(cells)
            ]
            numbered = len(cells) > 3 and _first_column_counts_up(lines[index:], separator)
            default, reason = layouts[-1 if numbered else 0], "the file has no header"
            chosen = assumptions.choose("columns", "Columns", layouts, default, reason)
            return separator, index, chosen.split()
    raise InputError("no header row with columns x and y was found")


def _first_column_counts_up(lines: list[str], separator: str) -> bool:
    first_cells = [cells[0] for _, cells in _rows(lines[:50], separator) if any(cells)]
    return any(first_cells == [str(start + n) for n in range(len(first_cells))] for start in (0, 1))
