"""Parses lengths and angles that may carry their own unit, such as 5'6" or 47°06'00.4"N."""

import re

import numpy as np

from gaterun.errors import InputError
from gaterun.track.formats.values import is_number, number

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254, "yd": 0.9144}
DEGREES_PER_UNIT = {"deg": 1.0, "rad": 180 / np.pi, "gon": 0.9, "cdeg": 0.01}
_SPELLINGS = {
    "m": "meter meters metre metres",
    "cm": "centimeter centimeters centimetre centimetres",
    "mm": "millimeter millimeters millimetre millimetres",
    "ft": "foot feet usft ftus ift '",
    "in": 'inch inches "',
    "yd": "yard yards",
    "deg": "degree degrees °",
    "rad": "radian radians",
    "gon": "gons",
    "cdeg": "centidegrees",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in [unit, *words.split()]}
"""The unit that each spelling stands for."""

_MAX_LENGTH = 40
_TYPOGRAPHIC = str.maketrans("\u2212\u2032\u2019\u2033\u201d\u00ba", "-''\"\"°")
_DECIMAL = r"\d+(?:[.,]\d+)?"
_NUMBER_AND_UNIT = re.compile(r"(.*[\d.])\s*([a-z]+|['\"°])\.?")
_FEET_AND_INCHES = re.compile(
    rf"(?P<sign>[+-]?)(?:(?P<feet>\d+) ?(?:'|ft\.?|feet)[ -]*|(?=.*[\"n]))(?P<inches>{_DECIMAL})?"
    r"(?:(?:[ -]|(?<!\d))(?P<numerator>\d+)/(?P<denominator>[1-9]\d*))? ?(?:\"|in\.?|inch(?:es)?)?"
)
_SEXAGESIMAL = re.compile(
    rf"(?P<sign>[+-]?)(?P<degrees>\d+) ?[°d: ] ?(?P<minutes>{_DECIMAL})"
    rf"(?: ?[': ] ?(?P<seconds>{_DECIMAL}))? ?['\"]?"
)

Measure = tuple[float, str | None]
"""A number, and the unit that was written with it."""


def parse_length(cell: str) -> Measure:
    text = _normalise(cell)
    if measure := _with_unit(text, METRES_PER_UNIT):
        return measure
    match = _FEET_AND_INCHES.fullmatch(text)
    if match and (match["inches"] or match["numerator"]):
        fraction = int(match["numerator"] or 0) / int(match["denominator"] or 1)
        inches = 12 * number(match["feet"] or 0) + number(match["inches"] or 0) + fraction
        return (-inches if match["sign"] == "-" else inches) / 12, "ft"
    return number(cell), None


def parse_angle(cell: str) -> Measure:
    text = _normalise(cell)
    if measure := _with_unit(text, DEGREES_PER_UNIT):
        return measure
    if match := _SEXAGESIMAL.fullmatch(text):
        minutes, seconds = number(match["minutes"]), number(match["seconds"] or 0)
        if max(minutes, seconds) < 60:
            degrees = number(match["degrees"]) + minutes / 60 + seconds / 3600
            return -degrees if match["sign"] == "-" else degrees, "deg"
    return number(cell), None


def parse_geographic(cell: str, hemispheres: str) -> Measure:
    """Parses a latitude or a longitude. `hemispheres` is "NS" or "EW", the positive one first."""
    text = cell.strip(hemispheres + hemispheres.lower() + " ")
    degrees, unit = parse_angle(text or cell)
    return -abs(degrees) if hemispheres[1] in cell.upper() else degrees, unit


def is_measure(cell: str) -> bool:
    try:
        parse_length(cell)
    except InputError:
        return is_number(cell.removesuffix("°"))
    return True


def _normalise(cell: str) -> str:
    """A long cell is no measure, and is kept from the regular expressions, which backtrack."""
    if len(cell) > _MAX_LENGTH:
        return ""
    return cell.translate(_TYPOGRAPHIC).replace("''", '"').lower()


def _with_unit(text: str, units: dict[str, float]) -> Measure | None:
    match = _NUMBER_AND_UNIT.fullmatch(text)
    if match and is_number(match[1]) and UNITS.get(match[2]) in units:
        return number(match[1]), UNITS[match[2]]
    return None
