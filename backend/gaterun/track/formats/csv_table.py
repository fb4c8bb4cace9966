"""Finding the table in a CSV as people type it: separator, header, and what each column is."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.sketch import limit_count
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
_MEANINGS = {word: meaning for meaning, words in _SYNONYMS.items() for word in words.split()}
_UNITS = {
    **{unit: unit for unit in ("m", "cm", "mm", "ft", "in", "deg", "rad")},
    **dict.fromkeys(["meter", "meters", "metre", "metres"], "m"),
    **dict.fromkeys(["°", "degree", "degrees"], "deg"),
    "radian": "rad",
    "radians": "rad",
    "feet": "ft",
    "inches": "in",
}
_LAYOUTS = (["x", "y", "z", "yaw", "size"], ["gate", "x", "y", "z", "yaw", "size"])
_SEPARATORS = ";\t|, "
_HEADER_WITHIN_LINES = 100


@dataclass(frozen=True)
class Table:
    rows: list[tuple[int, dict[str, str]]]
    """Line numbers, and the cells that are not empty by their column's meaning."""
    units: dict[str, str | None]
    """For each meaning that has a column, the unit that the header names."""


def find_table(text: str, assume: Assumptions) -> Table:
    lines = text.replace("\xa0", " ").split("\n")
    separator, first, header = _find_header(lines) or _invent_header(lines, assume)
    columns = [_column(cell) for cell in header]
    known = [meaning for meaning, _ in columns if meaning]
    if repeated := [meaning for meaning in known if known.count(meaning) > 1 and meaning != "gate"]:
        raise InputError(f"line {first}: two columns both give {repeated[0]}; remove one")
    if unused := [
        cell[:30]
        for cell, (meaning, _) in zip(header, columns, strict=True)
        if cell and not meaning
    ]:
        assume.notices.append(f"These columns were not used: {', '.join(unused[:20])}.")

    rows: list[tuple[int, dict[str, str]]] = []
    for line, cells in _rows(lines[first:], separator, first):
        if not any(cells) or cells[0].startswith(("#", "//")) or cells == header:
            continue
        if not rows and (units := _units_row(cells)):
            columns = [
                (name, unit or under)
                for (name, unit), under in zip_longest(columns, units[: len(columns)])
            ]
            continue
        if len(cells) > len(header) and any(cells[len(header) :]):
            hint = "; with decimal commas, separate by semicolons" if separator == "," else ""
            raise InputError(
                f"line {line}: has {len(cells)} cells under {len(header)} headings{hint}"
            )
        pairs = [(meaning, cell) for (meaning, _), cell in zip(columns, cells, strict=False)]
        rows.append(
            (line, {meaning: cell for meaning, cell in reversed(pairs) if meaning and cell})
        )
        limit_count(len(rows))
    return Table(rows, {meaning: unit for meaning, unit in columns if meaning})


def _rows(lines: list[str], separator: str, skipped: int = 0) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        for cells in filter(None, reader):
            yield skipped + reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"line {skipped + reader.line_num}: not valid CSV ({error})") from None


def _column(heading: str) -> tuple[str | None, str | None]:
    """The meaning and the unit of a heading such as "Pos X (cm)"."""
    words = re.findall(r"[^\W_]+|°", heading.lower())
    unit = _UNITS.get(words[-1]) if len(words) > 1 else None
    name = "".join(words[:-1] if unit else words)
    if heading == "#":
        return "gate", None
    return _MEANINGS.get(name) or _MEANINGS.get(name.removeprefix("gate")), unit


def _units_row(cells: list[str]) -> list[str | None]:
    """The unit under each heading, if this row holds nothing else."""
    words = [cell.strip("()[]").lower() for cell in cells]
    if all(word in _UNITS or word in ("", "-") for word in words):
        return [_UNITS.get(word) for word in words]
    return []


def _first_rows(lines: list[str]) -> Iterator[tuple[int, str, list[str]]]:
    """The index of each early line, with its cells by each separator."""
    for index, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for separator in _SEPARATORS:
            for _, cells in _rows([line[:10_000]], separator):
                yield index, separator, cells


def _find_header(lines: list[str]) -> tuple[str, int, list[str]] | None:
    """The separator, how many lines precede the rows, and the headings."""
    for index, separator, cells in _first_rows(lines):
        if {"x", "y"} <= {_column(cell)[0] for cell in cells}:
            return separator, index + 1, cells
    return None


def _invent_header(lines: list[str], assume: Assumptions) -> tuple[str, int, list[str]]:
    for index, separator, cells in _first_rows(lines):
        if 3 <= len(cells) <= 6 and all(map(is_number, cells)):
            fitting = [" ".join(it[: len(cells)]) for it in _LAYOUTS if len(it) >= len(cells)]
            numbered = len(cells) > 3 and _counts_up(lines[index:], separator)
            guess, reason = fitting[-1 if numbered else 0], "the file has no header"
            chosen = assume.choose("columns", "Columns", fitting, guess, reason)
            return separator, index, chosen.split()
    raise InputError("no header row with columns x and y was found")


def _counts_up(lines: list[str], separator: str) -> bool:
    firsts = [cells[0] for _, cells in _rows(lines[:50], separator) if any(cells)]
    return any(firsts == [str(start + n) for n in range(len(firsts))] for start in (0, 1))
