"""Reads a column of a CSV's table as numbers."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from gaterun.arrays import Array
from gaterun.documents import error_context
from gaterun.errors import InputError
from gaterun.track.formats.csv_table import Table
from gaterun.track.formats.measures import Measure


@dataclass(frozen=True)
class Measures:
    """A column's numbers as they are written, with NaN for an empty cell."""

    values: Array
    units: list[str | None]
    """The unit of each cell, where the cell or its heading names one."""
    factors: Mapping[str, float]

    def converted(self, default_unit: str) -> Array:
        return self.values * [self.factors[unit or default_unit] for unit in self.units]

    def without_unit(self) -> Array:
        is_bare = np.array([unit is None for unit in self.units])
        values: Array = self.values[is_bare & ~np.isnan(self.values)]
        return values


def read_column(
    table: Table, quantity: str, parse: Callable[[str], Measure], factors: Mapping[str, float]
) -> Measures:
    """Parses the column, and marks it as used. `factors` has the units that it may be in."""
    table.used.add(quantity)
    heading_unit = table.columns[quantity].unit
    if heading_unit and heading_unit not in factors:
        raise InputError(f"column {quantity}: cannot be in {heading_unit}")
    values, units = [], []
    for line, cells in table.rows:
        with error_context(f"line {line}: {quantity}"):
            value, unit = parse(cells[quantity]) if quantity in cells else (np.nan, None)
        values.append(value)
        units.append(unit or heading_unit)
    return Measures(np.array(values), units, factors)


def require_cells(table: Table, quantities: Iterable[str], *, all_or_none: bool = False) -> None:
    """Refuses a row that lacks one of these cells. With `all_or_none` it may lack them all."""
    names = list(quantities)
    for line, cells in table.rows:
        missing = [name for name in names if name not in cells]
        if missing and not (all_or_none and missing == names):
            raise InputError(f"line {line}: {missing[0]}: is missing")


def _has_small_units(table: Table) -> bool:
    """Centimetres and millimetres run into thousands, and seldom have three decimals."""
    return any(column.unit in ("cm", "mm") for column in table.columns.values())


def refuse_ambiguous_marks(table: Table) -> None:
    """Refuses a number such as 1,500, unless other cells show that its mark is a decimal one."""
    cells = [
        (line, cell)
        for line, row in table.rows
        for quantity, cell in row.items()
        if quantity not in ("gate", "note", "closed")
    ]
    for mark, other in (",.", ".,"):
        marked = [(line, cell) for line, cell in cells if mark in cell]
        ambiguous = [
            (line, cell)
            for line, cell in marked
            if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}( ?[a-zA-Z]+)?", cell)
        ]
        mixed = any(other in cell for _, cell in cells)
        doubtful = mixed or mark == "," or _has_small_units(table)
        if ambiguous and len(ambiguous) == len(marked) and doubtful:
            line, cell = ambiguous[0]
            raise InputError(
                f"line {line}: '{cell}' could have a decimal or a thousands mark; "
                "write decimals with a point, and thousands with no mark"
            )
