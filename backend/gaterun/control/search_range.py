"""The interval within which a study may vary one weight."""

from typing import NamedTuple

_WEIGHT_LIMITS = (1e-6, 1e6)


class SearchRange(NamedTuple):
    name: str
    low: float
    high: float
    start: float


def range_around(
    name: str, start: float, factors: tuple[int, int], limits: tuple[float, float] = _WEIGHT_LIMITS
) -> SearchRange:
    """Returns [start / factors[0], start · factors[1]], clipped to the limits."""
    low, high = max(start / factors[0], limits[0]), min(start * factors[1], limits[1])
    return SearchRange(name, low, high, start)
