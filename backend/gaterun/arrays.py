"""The array type and the few vector helpers that every layer uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_ONES = np.ones(4)


def dot(a: Array, b: Array) -> Array:
    """Returns dot products along the last axis, which has up to four components."""
    products = a * b
    sums: Array = products @ _ONES[: products.shape[-1]]  # This is faster than einsum or sum.
    return sums


def norm(vectors: Array) -> Array:
    """Returns the lengths along the last axis."""
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Array) -> Array:
    """Normalises along the last axis. A zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), 1e-12)[..., None]


def cross(a: Array, b: Array) -> Array:
    """`np.cross` along the last axis, without the checks that take most of its time."""
    return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]


def interpolate_rows(at: Array, grid: Array, rows: Array) -> Array:
    """`np.interp` for each column of `rows`."""
    return np.column_stack([np.interp(at, grid, column) for column in rows.T])


def rounded(values: Array, digits: int = 4) -> Any:
    """Returns nested lists of rounded numbers, for JSON."""
    return values.round(digits).tolist()
