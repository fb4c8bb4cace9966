"""The columns of a log that is a CSV, as people really save one."""

import csv
import math
import re
import reprlib
import unicodedata
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array
from gaterun.errors import InputError
from gaterun.identify.mapping import KNOWN_MAPPINGS, LogMapping
from gaterun.track.formats.values import is_number

MAX_ROWS = 1_000_000
_HEADER_WITHIN_LINES = 500
_SEPARATORS = ";\t|, "
_FEWEST_COLUMNS = 15
_SAMPLED_LINES = 200
_LIKE_DATA = re.compile(r"\s*[+−-]?([.,]?\d[\d.,eE+ -]*|nan)\s*$", re.IGNORECASE)
_LAST_MARK = re.compile(r"([.,])[^.,]*$")


@dataclass(frozen=True)
class Header:
    line: int
    """Counted from 1."""
    separator: str
    headings: list[str]

    def lacks(self, mapping: LogMapping) -> list[str]:
        own = set(map(_key, self.headings))
        return [it for names in mapping.columns().values() for it in names if _key(it) not in own]

    def known_as(self) -> str | None:
        return next((name for name, it in KNOWN_MAPPINGS.items() if not self.lacks(it)), None)


def find_header(lines: Sequence[str]) -> Header:
    """The line of words that has the most different ones, above the first line of numbers."""
    candidates = []
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], 1):
        splits = [(it, cells) for it in _SEPARATORS for cells in _rows([line[:100_000]], it)]
        wide = [(separator, cells) for separator, cells in splits if len(cells) >= _FEWEST_COLUMNS]
        for separator, cells in wide[:1]:
            if sum(map(is_number, cells)) > len(cells) / 2:
                break
            candidates.append(Header(number, separator, [it.strip() for it in cells]))
        else:
            continue
        if not candidates:
            raise InputError(f"line {number}: numbers begin with no row of headings above them")
        # A long title has words enough too, but other separators than the numbers.
        fitting = [it for it in candidates if it.separator == separator] or candidates
        return max(fitting, key=lambda header: len(set(header.headings)))
    if candidates:
        raise InputError(f"line {candidates[0].line}: no rows of numbers follow these headings")
    raise InputError(
        f"no row of {_FEWEST_COLUMNS} or more headings was found; a log needs time, velocity, "
        "quaternion, body rates and four rotor speeds"
    )


def choose_mapping(header: Header, given: LogMapping | None) -> tuple[str, LogMapping]:
    """The given one if it fits, so that it can overrule a known one."""
    if given and not header.lacks(given):
        return "mapped", given
    if known := header.known_as():
        return known, KNOWN_MAPPINGS[known]
    nearest = given or min(KNOWN_MAPPINGS.values(), key=lambda it: len(header.lacks(it)))
    missing = header.lacks(nearest)
    if given or len(missing) <= 4:
        raise InputError(f"line {header.line}: has no column {', '.join(map(repr, missing[:6]))}")
    raise InputError(
        f"line {header.line}: these are not the columns of NeuroBEM or of gaterun; "
        "say which is which in a mapping"
    )


def read_columns(
    lines: Sequence[str], header: Header, mapping: LogMapping
) -> tuple[dict[str, Array], str | None]:
    """Each quantity as (rows, columns), with NaN where a row is unreadable; and the first such."""
    if len(lines) - header.line > 2 * MAX_ROWS:  # Some programs leave every other line blank.
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows")
    keys, wanted = [_key(it) for it in header.headings], mapping.columns()
    names = [name for names in wanted.values() for name in names]
    if repeated := [name for name in names if keys.count(_key(name)) > 1]:
        raise InputError(f"line {header.line}: two columns are called {repeated[0]!r}")
    places = [keys.index(_key(name)) for name in names]
    width = max(index for index, key in enumerate(keys) if key) + 1
    body = lines[header.line :]
    number = _number_reader(_rows(body[:_SAMPLED_LINES], header.separator))

    values, first_fault = array("d"), None
    for line, cells in enumerate(_rows(body, header.separator), header.line + 1):
        # Blank lines, comments, units, and headings that were repeated.
        if not any(map(_LIKE_DATA.match, cells)) or cells[0].startswith(("#", "//")):
            continue
        in_place = len(cells) > max(places) and not any(cells[width:])
        row = [number(cells[it]) if in_place else math.nan for it in places]
        values.extend(row)
        if not (first_fault or in_place):
            first_fault = f"line {line} has {len(cells)} cells under {width} headings"
        elif not (first_fault or math.isfinite(sum(row))):
            bad = int(np.isfinite(row).argmin())
            first_fault = f"line {line} has {reprlib.repr(cells[places[bad]])} as {names[bad]}"
    table = np.array(values).reshape(-1, len(places))
    if len(table) > MAX_ROWS:
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows")
    ends = np.cumsum([len(names) for names in wanted.values()])
    return dict(zip(wanted, np.split(table, ends[:-1], axis=1), strict=True)), first_fault


def _key(heading: str) -> str:
    return re.sub(r"[\s_]+", " ", heading.lstrip("#% ")).strip().casefold()


def _rows(lines: Sequence[str], separator: str) -> Iterator[list[str]]:
    """Line by line, so that a stray quote spoils one row and not all that follow."""
    for line in lines:
        if '"' not in line:
            yield line.split(None if separator == " " else separator)
            continue
        try:
            yield next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            yield ["0"]


def _number_reader(sample: Iterator[list[str]]) -> Callable[[str], float]:
    """Whether 1,200 is over a thousand depends on the decimal mark of the cells around it."""
    marks = Counter(
        found[1] for cells in sample for it in cells if (found := _LAST_MARK.search(it))
    )
    thousands = "." if marks[","] > marks["."] else ","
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
