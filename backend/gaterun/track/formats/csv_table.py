"""Finds the table in a hand-written CSV: its separator, its header and each column's quantity."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest

from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions, listed
from gaterun.track.formats.csv_headings import Column, parse_header, places_gates
from gaterun.track.formats.csv_layouts import guess_columns
from gaterun.track.formats.measures import UNITS, is_measure
from gaterun.track.formats.partial_track import check_gate_count

_SEPARATORS = ";\t|, "
_COMMENT_MARKS = ("#", "//")
_SPREADSHEET_ERROR = re.compile(r"(?i)#(n/a|name\?|(div/0|null|num|ref|value)!)")
_MAX_HEADER_LINE = 100
_MAX_SEARCHED_LENGTH, _MAX_HEADER_LENGTH = 2000, 10_000
_SAMPLED_LINES = 400
_REPEATABLE = ("gate", "note", "altitude", "heading", "bearing")
"""Of several columns that give one of these, the first counts."""


@dataclass
class Table:
    rows: list[tuple[int, dict[str, str]]]
    """Each row's line number, and its non-empty cells by their column's quantity."""
    columns: dict[str, Column]
    """The columns that are understood, by their quantity."""
    caption: str
    """The text above the first row, with the header."""
    has_header: bool
    unknown_headings: list[str]
    used: set[str] = field(default_factory=set)
    """The quantities that have gone into the track."""

    def has(self, *quantities: str) -> bool:
        return all(quantity in self.columns for quantity in quantities)

    def reinterpret(self, quantity: str, meaning: str) -> None:
        self.columns[meaning] = replace(self.columns.pop(quantity), quantity=meaning)
        for _, cells in self.rows:
            if quantity in cells:
                cells[meaning] = cells.pop(quantity)

    def has_digits(self, quantity: str) -> bool:
        return any(_has_digit(cells.get(quantity, "")) for _, cells in self.rows)

    def unused_headings(self) -> list[str]:
        unused = [column for name, column in self.columns.items() if name not in self.used]
        return self.unknown_headings + [column.heading for column in unused]


@dataclass(frozen=True)
class _Head:
    separator: str
    columns: list[Column]
    title_lines: int
    """How many lines precede the header, or the rows if there is none."""
    has_header: bool


def find_table(text: str, assumptions: Assumptions) -> Table:
    lines = text.replace("\xa0", " ").split("\n")
    head = _find_header(lines) or _infer_header(lines, assumptions)
    first, columns = head.title_lines + head.has_header, head.columns
    known = [column.quantity for column in columns if column.quantity]
    if repeated := [name for name in known if known.count(name) > 1 and name not in _REPEATABLE]:
        raise InputError(f"line {first}: two columns both give {repeated[0]}; remove one")
    _report_titles(lines[: head.title_lines], assumptions)

    header = [column.heading for column in columns]
    rows: list[tuple[int, dict[str, str]]] = []
    counted = _counted_columns(columns)
    filled: set[int] = set()  # The indices of the columns that hold anything.
    read: dict[str, set[int]] = {quantity: set() for quantity in known}
    for line, cells in _data_rows(lines[first:], head.separator, first):
        if cells == header[: len(cells)]:
            continue
        if not rows and (units := _units_row(cells)):
            pairs = zip_longest(columns, units[: len(columns)])
            columns = [replace(column, unit=column.unit or unit) for column, unit in pairs]
            continue
        if len(cells) > len(header):
            hint = "; with decimal commas, separate by semicolons" if head.separator == "," else ""
            raise InputError(
                f"line {line}: has {len(cells)} cells under {len(header)} headings{hint}"
            )
        row: dict[str, str] = {}
        for index, (column, cell) in enumerate(zip(columns, cells, strict=False)):
            if cell:
                filled.add(index)
                if column.quantity and column.quantity not in row and index in counted:
                    row[column.quantity] = cell
                    read[column.quantity].add(index)
        rows.append((line, row))
        check_gate_count(len(rows))

    columns = [
        replace(column, heading=column.heading[:30] or f"column {index + 1}")
        if column.heading or index in filled
        else column
        for index, column in enumerate(columns)
    ]
    unknown = [
        column.heading
        for index, column in enumerate(columns)
        if column.heading
        and (not column.quantity or (index in filled and index not in read[column.quantity]))
    ]
    by_quantity = {column.quantity: column for column in reversed(columns) if column.quantity}
    by_quantity = {quantity: by_quantity[quantity] for quantity in known}
    return Table(rows, by_quantity, "\n".join(lines[:first]), head.has_header, unknown)


def _counted_columns(columns: list[Column]) -> set[int]:
    """A gate's name may stand in for its number, but two kinds of altitude must not be mixed."""
    firsts = {column.quantity: index for index, column in reversed(list(enumerate(columns)))}
    names = [index for index, column in enumerate(columns) if column.quantity == "gate"]
    return {*firsts.values(), *names}


def _report_titles(lines: list[str], assumptions: Assumptions) -> None:
    titles = [
        f"line {index} ('{title[:40]}')"
        for index, title in enumerate((line.strip(_SEPARATORS + '"') for line in lines), 1)
        if title and not title.lower().startswith((*_COMMENT_MARKS, "sep="))
    ]
    if titles:
        assumptions.notices.append(f"Text above the table was skipped: {listed(titles)}.")


def _rows(lines: list[str], separator: str, skipped: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Yields the line number and the cells of each row, without the empty cells at its end."""
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield skipped + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {skipped + reader.line_num}: not valid CSV ({error})") from None


def _data_rows(
    lines: list[str], separator: str, skipped: int = 0
) -> Iterator[tuple[int, list[str]]]:
    rows = _rows(lines, separator, skipped)
    return (row for row in rows if not _is_comment(row[1][0]))


def _is_comment(first_cell: str) -> bool:
    return first_cell.startswith(_COMMENT_MARKS) and not _SPREADSHEET_ERROR.fullmatch(first_cell)


def _sample(lines: list[str], first: int, separator: str, count: int | None) -> list[list[str]]:
    sampled = [line[:_MAX_SEARCHED_LENGTH] for line in lines[first : first + _SAMPLED_LINES]]
    return [cells for _, cells in islice(_data_rows(sampled, separator, first), count)]


def _units_row(cells: list[str]) -> list[str | None]:
    """Returns the unit under each heading, if this row holds nothing else."""
    words = [cell.strip("()[]").lower() for cell in cells]
    if all(word in UNITS or word in ("", "-") for word in words):
        return [UNITS.get(word) for word in words]
    return []


def _first_rows(lines: list[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Yields each early line's index and cells, once for every possible separator."""
    for index, line in enumerate(lines[:_MAX_HEADER_LINE]):
        for separator in _SEPARATORS:
            for _, cells in _rows([line[:_MAX_SEARCHED_LENGTH]], separator):
                yield index, separator, cells


def _find_header(lines: list[str]) -> _Head | None:
    """A title may mention x and y too, so a header that numbers follow is preferred."""
    fallback = None
    for index, separator, first_cells in _first_rows(lines):
        if not places_gates(parse_header(first_cells)):
            continue
        line = lines[index][:_MAX_HEADER_LENGTH].rstrip(" ")
        _, cells = next(_rows([line], separator))
        below = [row for row in _sample(lines, index + 1, separator, 2) if not _units_row(row)]
        if below and cells[0] in _COMMENT_MARKS and separator == " " and len(below[0]) < len(cells):
            cells.pop(0)  # This mark makes the header a comment, and heads no column.
        # Empty cells at the end of a header may stand above columns too.
        cells += [""] * line[len(line.rstrip(f"{separator} ")) :].count(separator)
        head = _Head(separator, parse_header(cells), index, has_header=True)
        if below and sum(map(_has_digit, below[0])) >= 2:
            return head
        if separator != " " or not below or len(below[0]) == len(cells):
            fallback = fallback or head
    return fallback


def _has_digit(cell: str) -> bool:
    return re.search(r"\d", cell) is not None


def _infer_header(lines: list[str], assumptions: Assumptions) -> _Head:
    for index, separator, cells in _first_rows(lines):
        if not _is_gate_row(cells):
            continue
        rows = _sample(lines, index, separator, None)
        # A title such as "Race 20 12 2026" looks like a gate, but not like the next row.
        if not all(map(is_measure, cells)) and not (rows[1:] and _is_gate_row(rows[1])):
            continue
        above = list(_rows([line[:_MAX_SEARCHED_LENGTH] for line in lines[:index]], separator))
        # A damaged first row is no title. It is read, so that its error is reported.
        titles = index
        while above and separator != " " and _is_damaged_row(above[-1][1], len(cells)):
            titles = above.pop()[0] - 1
        if above and _is_header(above[-1][1], len(cells), separator):
            line, headings = above[-1]
            columns = guess_columns(rows, parse_header(headings), assumptions)
            return _Head(separator, columns, line - 1, has_header=True)
        return _Head(separator, guess_columns(rows, None, assumptions), titles, has_header=False)
    raise InputError(
        "no header row with columns x and y, east and north, or latitude and longitude was found"
    )


def _is_gate_row(cells: list[str]) -> bool:
    """Accepts three or more numbers, with perhaps a name before them and a note after them."""
    if len(cells) < 3 or _is_comment(cells[0]):
        return False
    return all(map(is_measure, cells[1:-1])) and sum(map(is_measure, cells)) >= 3


def _is_damaged_row(cells: list[str], width: int) -> bool:
    return 2 * sum(map(is_measure, cells)) >= width and not _is_comment(cells[0])


def _is_header(cells: list[str], width: int, separator: str) -> bool:
    """Accepts a word above each column. Among spaces, that could as well be a comment."""
    is_comment = separator == " " and cells[0].startswith(_COMMENT_MARKS)
    return len(cells) == width and not any(map(is_measure, cells)) and not is_comment
