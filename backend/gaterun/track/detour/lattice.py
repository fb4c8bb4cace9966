"""Chooses on which side to pass each obstacle, by dynamic programming on a Frenet lattice.

At stations along a reference path, the lattice has nodes at fixed offsets o in the normal plane.
The Viterbi algorithm finds the sequence of offsets that minimises

    Σ penalty(node)  +  α |do/ds|²  +  β |o|² / s⁴,

where s is the distance to the nearer end. The last two terms stand in for the bending energy.
"""

import numpy as np

from gaterun.arrays import Array, cross, dot, norm, unit
from gaterun.track.detour.clearance import ClearanceField

# Obstacles are upright, so most nodes are straight to the side, above or below.
_OFFSETS_IN_RADII = np.array(
    [
        (0, 0),
        *((side * left, 0) for left in (2, 4, 6, 8.5, 11.5, 15) for side in (1, -1)),
        *((0, up) for up in (2.5, 5, 8, 12, -2.5, -5, -8)),
        *((side * 4, up) for up in (4, -4) for side in (1, -1)),
    ]
)
_SQUARED_OFFSETS = dot(_OFFSETS_IN_RADII, _OFFSETS_IN_RADII)
_SQUARED_STEPS = norm(_OFFSETS_IN_RADII[:, None] - _OFFSETS_IN_RADII) ** 2
_SLOPE_WEIGHT, _OFFSET_WEIGHT = 0.02, 4.0  # These are α and β, for lengths in drone radii.
_PREFERENCE_FOR_UP = np.array([4.0, 1.0, 1.0, 1.0, 1.0])
_UP_CANDIDATES = unit(np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0], [1, 1, 0], [1, -1, 0]], float))


def lattice_paths(field: ClearanceField, references: list[Array]) -> list[Array]:
    """Returns the cheapest path beside each (2 S + 1, 3) reference, with the same shape.

    The stations are the reference's even points. All lattices are measured in one query.
    """
    lattices = [_offsets(reference, field.radius) for reference in references]
    stations = np.vstack([reference[2:-2:2] for reference in references])
    nodes = (stations[:, None] + np.vstack(lattices)).reshape(-1, 3)
    penalties = field.penalties(field.neighbours(nodes, field.desired_clearance), len(nodes))
    by_station = penalties.reshape(len(stations), -1) * field.radius**2
    paths, first = [], 0
    for reference, offsets in zip(references, lattices, strict=True):
        spacing = 2 * float(norm(reference[1:] - reference[:-1]).mean()) / field.radius
        choices = _viterbi(by_station[first : first + len(offsets)], spacing)
        first += len(offsets)
        shifts = np.zeros_like(reference)
        shifts[2:-2:2] = offsets[np.arange(len(offsets)), choices]
        shifts[1::2] = (shifts[:-2:2] + shifts[2::2]) / 2
        paths.append(reference + shifts)
    return paths


def _offsets(reference: Array, radius: float) -> Array:
    """Returns the (S - 1, nodes, 3) offsets at the inner stations, in the world frame."""
    tangents = unit(reference[3:-1:2] - reference[1:-3:2])
    # The normals would flip where the tangent is parallel to the vector that serves as up.
    sines = 1 - ((tangents @ _UP_CANDIDATES.T) ** 2).max(axis=0)
    left = unit(cross(_UP_CANDIDATES[np.argmax(_PREFERENCE_FOR_UP * sines)], tangents))
    offsets: Array = radius * _OFFSETS_IN_RADII @ np.stack([left, cross(tangents, left)], axis=1)
    return offsets


def _viterbi(penalties: Array, spacing: float) -> list[int]:
    """Returns a node for each row of `penalties`, on a path from no offset to no offset."""
    ahead = np.arange(1, len(penalties) + 1)
    from_end = spacing * np.minimum(ahead, ahead[::-1])
    node_costs = penalties + np.outer(_OFFSET_WEIGHT / from_end**4, _SQUARED_OFFSETS)
    step_costs = _SLOPE_WEIGHT / spacing**2 * _SQUARED_STEPS
    costs_to_come = [step_costs[0] + node_costs[0]]
    for costs in node_costs[1:]:
        costs_to_come.append((costs_to_come[-1][:, None] + step_costs).min(axis=0) + costs)
    choices = [0]
    for costs in reversed(costs_to_come):
        choices.append(int((costs + step_costs[choices[-1]]).argmin()))
    return choices[:0:-1]
