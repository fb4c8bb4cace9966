"""Judges the unit of a file's lengths by how plausible a track each unit gives.

Each figure of the track has a usual range, and costs ln²(ratio) for lying outside it. That is a
negative log-likelihood with a flat top and log-normal tails. The cheapest unit wins.
"""

import re
from collections.abc import Callable, Collection

import numpy as np

from gaterun.arrays import Array, norm
from gaterun.track.formats.measures import METRES_PER_UNIT, UNITS

_USUAL_LEG = (1.5, 100.0)
_USUAL_OPENING = (0.3, 3.5)
_USUAL_HEIGHT = (0.4, 6.0)
_USUAL_HEIGHT_SPAN = (0.15, 15.0)
_OPENING_IN_FEET = (4.0, 12.0)
_HIGHEST_GROUND = 6000.0
# Gates may be level, and openings may have a unit of their own, so neither can veto a unit.
_MAX_SPAN_COST, _MAX_OPENING_COST = 0.5, 1.5
_ELEVATION_COST, _ELEVATION_COST_IN_SMALL_UNITS = 0.3, 1.5
_PRIOR_COST, _PRIOR_COST_IF_NAMED, _PRIOR_COST_IF_LIKELY = 0.1, -1.0, 0.05

Geometry = tuple[Array, Array]
"""Positions (G, 3) with z up, and the sides of the openings, in metres. Unknown heights are 0."""


def units_named_in(caption: str) -> set[str]:
    """Returns the length units in a title such as "All in feet". The word "in" is not one."""
    words = set(re.findall(r"[a-z]{2,}", caption.lower())) - {"in", "foot", "yard"}
    return {UNITS[word] for word in words & UNITS.keys()} & METRES_PER_UNIT.keys()


def likeliest_unit(
    geometry_in: Callable[[str], Geometry], named: Collection[str], is_elevation: bool
) -> tuple[str, str]:
    """Returns the unit and the reason. `named` are the units that the file uses elsewhere."""
    priors = _prior_costs(*geometry_in("m")) | dict.fromkeys(named, _PRIOR_COST_IF_NAMED)
    costs = {
        unit: priors[unit] + _cost(*geometry_in(unit), unit, is_elevation)
        for unit in METRES_PER_UNIT
        if unit in priors
    }
    unit = min(costs, key=costs.__getitem__)
    positions = geometry_in(unit)[0]
    extent = np.ptp(positions[:, :2], axis=0).max()
    reason = f"judged by all the numbers; the track is then {extent:.1f} m across"
    # Heights above sea level say nothing about the unit, and American surveys are in feet.
    is_survey = unit == "m" and np.abs(positions[:, 2]).min() > _USUAL_HEIGHT[1]
    if is_survey and _cost(*geometry_in("ft"), "ft", is_elevation) <= costs[unit]:
        reason += ", though ft would fit too"
    return unit, reason


def likeliest_opening_unit(sides: Array) -> str:
    """Returns the unit of openings that are too large to share the unit of the positions."""
    units = ["in", "cm", "mm"] if _are_round_in_inches(sides) else ["cm", "mm"]
    return min(units, key=lambda unit: _outside(sides * METRES_PER_UNIT[unit], _USUAL_OPENING))


def _prior_costs(positions: Array, sides: Array) -> dict[str, float]:
    """Feet and inches are so near to metres and centimetres that they need evidence."""
    priors = {"m": 0.0, "cm": _PRIOR_COST, "mm": _PRIOR_COST}
    if len(sides) and _OPENING_IN_FEET[0] <= np.median(sides) <= _OPENING_IN_FEET[1]:
        priors["ft"] = _PRIOR_COST
    upright = np.concatenate([positions[:, 2], sides])
    if _are_round_in_inches(upright) or _are_round_in_inches(np.append(positions, sides)):
        priors["in"] = _PRIOR_COST_IF_LIKELY
    return priors


def _are_round_in_inches(lengths: Array) -> bool:
    """People round inches to half a foot, and centimetres to ten."""
    return bool((lengths % 6 == 0).all() and (lengths % 10 != 0).any())


def _cost(positions: Array, sides: Array, unit: str, is_elevation: bool) -> float:
    heights = np.abs(positions[:, 2])
    height_cost = _outside(heights, _USUAL_HEIGHT)
    if _USUAL_HEIGHT[1] < np.median(heights) < _HIGHEST_GROUND:
        # These may be heights above sea level, which are seldom given in small units.
        if unit in ("m", "ft"):
            height_cost = 0.0 if is_elevation else min(height_cost, _ELEVATION_COST)
        else:
            height_cost = min(height_cost, _ELEVATION_COST_IN_SMALL_UNITS)
    span_cost = _outside(np.ptp(positions[:, 2], keepdims=True), _USUAL_HEIGHT_SPAN)
    return (
        _outside(norm(positions - np.roll(positions, 1, axis=0)), _USUAL_LEG)
        + min(_outside(sides, _USUAL_OPENING), _MAX_OPENING_COST)
        + height_cost
        + min(span_cost, _MAX_SPAN_COST)
    )


def _outside(lengths: Array, usual: tuple[float, float]) -> float:
    """Returns the cost of the median length. Zeros are the same in any unit, and are ignored."""
    if not (lengths > 0).any():
        return 0.0
    # With the lower median, the two long legs of one mistyped gate in four change nothing.
    median = np.quantile(lengths[lengths > 0], 0.5, method="lower")
    return float(np.log(median / np.clip(median, *usual)) ** 2)
