"""Smooths paths while keeping them clear, by sequential convex optimisation as in TrajOpt.

For a path x and a reference q, both sampled h apart, it minimises

    Σ |Δ²(x - q)|² / h⁴  +  Σ |Δ(x - q)|² / (h ℓ)²  +  Σ penalty(d),

where Δ is the difference of neighbours, and x has the ends and the end tangents of q. The second
term is a tension, which brings x back to q within a few times ℓ.

Each round linearises the distances, d ≈ d₀ + ∇d · (x - x₀), which for a convex obstacle is a lower
bound. The rest is piecewise quadratic, and Newton's method solves it with a banded Cholesky
factorisation. All paths share one block-diagonal system, as small systems are mostly overhead.
"""

import numpy as np
from scipy.linalg import solveh_banded

from gaterun.arrays import Array, dot, norm
from gaterun.track.collision.collider import Indices
from gaterun.track.detour.clearance import ClearanceField

_NEWTON_STEPS = 3
_TENSION_LENGTH_IN_RADII = 12.0
_LOOK_AHEAD_IN_RADII = 2.0
"""Objects this far beyond the desired clearance are linearised too, as a step may reach them."""
_PINNED_WEIGHT = 1e12
# The lower triangle of a 3 × 3 block, and where its entries are in LAPACK's banded storage.
_ROWS, _COLUMNS = np.tril_indices(3)
_BANDS = 7
_ENTRIES = _BANDS * _COLUMNS + _ROWS - _COLUMNS
_AXES = np.arange(3)


def smooth_paths(
    field: ClearanceField,
    references: list[Array],
    guesses: list[Array],
    starts_at_rest: list[bool],
    rounds: int,
    trust_radius: float = np.inf,
) -> list[Array]:
    """Returns a local optimum near each (P, 3) guess. No round moves a point by `trust_radius`.

    A path that starts at rest may leave in any direction.
    """
    counts = np.array([len(reference) for reference in references])
    firsts = np.cumsum(counts) - counts
    reference, path = np.vstack(references), np.vstack(guesses)
    spacings = np.array([norm(guess[1:] - guess[:-1]).mean() for guess in guesses])
    scales = np.repeat(spacings**4, counts)
    tensions = np.repeat((spacings / (_TENSION_LENGTH_IN_RADII * field.radius)) ** 2, counts)
    stiffness = _stiffness_matrix(tensions, firsts, firsts + counts - 1, starts_at_rest)
    within = field.desired_clearance + _LOOK_AHEAD_IN_RADII * field.radius
    for _ in range(rounds):
        (point, distances, thresholds), gradients = field.linearise(path, within)
        offsets = path - reference
        # A term of the penalty is active where ∇d · offset is less than its target.
        targets = thresholds - distances + dot(gradients, offsets.take(point, axis=0))
        weights = field.weights * scales.take(point)
        products = gradients[:, _ROWS] * gradients[:, _COLUMNS]
        in_matrix = (3 * _BANDS * point[:, None] + _ENTRIES).ravel()
        in_vector = (3 * point[:, None] + _AXES).ravel()
        for _ in range(_NEWTON_STEPS):
            active = weights * (dot(gradients, offsets.take(point, axis=0)) < targets)
            blocks = (active[0] + active[1])[:, None] * products
            forces = (active * targets).sum(axis=0)[:, None] * gradients
            matrix = stiffness + np.bincount(in_matrix, blocks.ravel(), stiffness.size)
            vector = np.bincount(in_vector, forces.ravel(), path.size)
            banded = matrix.reshape(-1, _BANDS).T
            offsets = solveh_banded(banded, vector, lower=True, check_finite=False).reshape(-1, 3)
        step = reference + offsets - path
        longest = np.maximum.reduceat(norm(step), firsts)
        path = path + step / np.repeat(np.maximum(longest / trust_radius, 1), counts)[:, None]
    return np.split(path, firsts[1:])


def _stiffness_matrix(
    tensions: Array, firsts: Indices, lasts: Indices, starts_at_rest: list[bool]
) -> Array:
    """Returns (Δ²)ᵀ Δ² + tension Δᵀ Δ for paths clamped at these points, in flat banded storage."""
    stencil = np.outer(tensions, [2, 0, 0, -1, 0, 0, 0]) + np.array([6, 0, 0, -4, 0, 0, 1])
    # Beyond an end, the neighbour's mirror image keeps the tangent, and its negative frees it.
    stencil[firsts + 1, 0] += np.where(starts_at_rest, -1, 1)
    stencil[lasts - 1, 0] += 1
    stencil[lasts - 1, 3:] = stencil[lasts - 2, 6] = 0.0
    stencil[firsts] = stencil[lasts] = [_PINNED_WEIGHT, *[0.0] * 6]
    return np.repeat(stencil, 3, axis=0).ravel()
