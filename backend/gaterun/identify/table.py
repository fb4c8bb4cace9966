"""Reads the columns of a CSV log, with any common separator, decimal mark or title rows."""

import csv
import math
import re
import reprlib
import unicodedata
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from gaterun.arrays import Array
from gaterun.errors import InputError
from gaterun.identify.mapping import KNOWN_MAPPINGS, LogMapping
from gaterun.track.formats.values import is_number

MAX_ROWS = 1_000_000
_MAX_HEADER_LINE = 500
_SEPARATORS = ";\t|, "
_MIN_COLUMNS = 14
_SAMPLED_LINES = 200
_NUMERIC_CELL = re.compile(r"\s*[+−-]?([.,]?\d[\d.,eE+ -]*|nan)\s*$", re.IGNORECASE)
_LAST_MARK = re.compile(r"([.,])[^.,]*$")
_AMBIGUOUS_MARK = re.compile(r"\s*[+−-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*\s*")


@dataclass(frozen=True)
class Header:
    line: int
    """The line number, counted from 1."""
    separator: str
    headings: list[str]

    def missing_columns(self, mapping: LogMapping) -> list[str]:
        present = set(map(_normalise, self.headings))
        return [
            name
            for names in mapping.columns().values()
            for name in names
            if _normalise(name) not in present
        ]

    def builtin_mapping_name(self) -> str | None:
        """Returns the name of the built-in mapping that fits these headings, if any."""
        return next(
            (name for name, mapping in KNOWN_MAPPINGS.items() if not self.missing_columns(mapping)),
            None,
        )


def find_header(lines: Sequence[str]) -> Header:
    """Returns the line with the most distinct headings above the first line of numbers."""
    candidates = []
    for number, line in enumerate(lines[:_MAX_HEADER_LINE], 1):
        splits = [
            (separator, cells)
            for separator in _SEPARATORS
            for cells in _rows([line[:100_000]], separator)
        ]
        wide = [(separator, cells) for separator, cells in splits if len(cells) >= _MIN_COLUMNS]
        for separator, cells in wide[:1]:
            if sum(map(is_number, cells)) > len(cells) / 2:
                break
            candidates.append(Header(number, separator, [cell.strip() for cell in cells]))
        else:
            continue
        if not candidates:
            raise InputError(f"line {number}: numbers begin with no row of headings above them")
        # A long title can also have enough words, but its separator differs from the numbers'.
        fitting = [header for header in candidates if header.separator == separator] or candidates
        return max(fitting, key=lambda header: len(set(header.headings)))
    if candidates:
        raise InputError(f"line {candidates[0].line}: no rows of numbers follow these headings")
    raise InputError(
        f"no row of {_MIN_COLUMNS} or more headings was found; a log needs time, velocity, "
        "attitude, body rates and four rotor speeds or motor commands"
    )


def choose_mapping(header: Header, custom: LogMapping | None) -> tuple[str, LogMapping]:
    """Returns the log's kind and mapping. A custom mapping that fits overrides the built-ins."""
    if custom and not header.missing_columns(custom):
        return "mapped", custom
    if known := header.builtin_mapping_name():
        return known, KNOWN_MAPPINGS[known]
    nearest = custom or min(
        KNOWN_MAPPINGS.values(), key=lambda known: len(header.missing_columns(known))
    )
    missing = header.missing_columns(nearest)
    if custom or len(missing) <= 4:
        raise InputError(f"line {header.line}: has no column {', '.join(map(repr, missing[:6]))}")
    raise InputError(
        f"line {header.line}: these are not the columns of NeuroBEM or of gaterun; "
        "say which is which in a mapping"
    )


def read_columns(
    lines: Sequence[str], header: Header, mapping: LogMapping
) -> tuple[dict[str, Array], str | None]:
    """Returns each quantity as a (rows, columns) array, and the first bad row's description.

    A cell that is unreadable becomes NaN.
    """
    if len(lines) - header.line > 2 * MAX_ROWS:  # Some programs leave every other line blank.
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows")
    keys, wanted = [_normalise(heading) for heading in header.headings], mapping.columns()
    names = [name for names in wanted.values() for name in names]
    if repeated := [name for name in names if keys.count(_normalise(name)) > 1]:
        raise InputError(f"line {header.line}: two columns are called {repeated[0]!r}")
    indices = [keys.index(_normalise(name)) for name in names]
    width = max(index for index, key in enumerate(keys) if key) + 1
    body = lines[header.line :]
    sample = list(_rows(body[:_SAMPLED_LINES], header.separator))
    parsers = [(index, _number_parser(mark)) for index, mark in _decimal_marks(sample, indices)]

    values, first_error = array("d"), None
    for line, cells in enumerate(_rows(body, header.separator), header.line + 1):
        # This skips blank lines, comments, units and repeated headings.
        if not any(map(_NUMERIC_CELL.match, cells)) or cells[0].startswith(("#", "//")):
            continue
        is_aligned = len(cells) > max(indices) and not any(cells[width:])
        row = [number(cells[index]) if is_aligned else math.nan for index, number in parsers]
        values.extend(row)
        if not (first_error or is_aligned):
            first_error = f"line {line} has {len(cells)} cells under {width} headings"
        elif not (first_error or math.isfinite(sum(row))):
            bad = int(np.isfinite(row).argmin())
            first_error = f"line {line} has {reprlib.repr(cells[indices[bad]])} as {names[bad]}"
    table = np.array(values).reshape(-1, len(indices))
    if len(table) > MAX_ROWS:
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows")
    ends = np.cumsum([len(names) for names in wanted.values()])
    return dict(zip(wanted, np.split(table, ends[:-1], axis=1), strict=True)), first_error


def _normalise(heading: str) -> str:
    return re.sub(r"[\s_]+", " ", heading.lstrip("#% ")).strip().casefold()


def _rows(lines: Sequence[str], separator: str) -> Iterator[list[str]]:
    """Splits each line on its own, so that a stray quote spoils only one row."""
    for line in lines:
        if '"' not in line:
            yield line.split(None if separator == " " else separator)
            continue
        try:
            yield next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            yield ["0"]


def _decimal_marks(sample: list[list[str]], indices: list[int]) -> list[tuple[int, str]]:
    """Returns each index with the decimal mark that most of its column uses, or else of the file.

    A cell such as 1.500 could have either kind of mark, so it counts only if no other cell tells.
    """

    def commonest_mark(cells: Iterable[str]) -> str | None:
        marks = Counter(found[1] for cell in cells if (found := _LAST_MARK.search(cell)))
        return None if not marks else "," if marks[","] > marks["."] else "."

    telling = [
        (index, cell)
        for cells in sample
        for index, cell in enumerate(cells)
        if _NUMERIC_CELL.match(cell) and not _AMBIGUOUS_MARK.fullmatch(cell)
    ]
    default = commonest_mark(cell for _, cell in telling) or commonest_mark(chain(*sample)) or "."
    return [
        (index, commonest_mark(cell for column, cell in telling if column == index) or default)
        for index in indices
    ]


def _number_parser(decimal_mark: str) -> Callable[[str], float]:
    thousands = "." if decimal_mark == "," else ","
    grouped = re.compile(
        rf"\s*[+-]?[1-9]\d{{0,2}}([{thousands} ']\d{{3}})+([^\d{thousands}]\d+)?\s*"
    )

    def number(cell: str) -> float:
        if not cell.isascii():
            cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        if grouped.fullmatch(cell):
            cell = re.sub(rf"[{thousands} ']", "", cell)
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            return math.nan

    return number
