"""Named slices of a vector, which equations read by name and callers fill by name."""

from collections.abc import Mapping

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from gaterun.arrays import Array


class Layout:
    """The names and sizes of the parts of a vector, in order."""

    def __init__(self, **sizes: int) -> None:
        ends = np.cumsum(list(sizes.values())).tolist()
        self._slices = {
            name: slice(end - size, end)
            for (name, size), end in zip(sizes.items(), ends, strict=True)
        }
        self.size: int = ends[-1]

    def __getitem__(self, name: str) -> slice:
        return self._slices[name]

    def split(self, vector: ca.SX) -> dict[str, ca.SX]:
        return {name: vector[part] for name, part in self._slices.items()}

    def join(self, **parts: ca.SX) -> ca.SX:
        return ca.vertcat(*(parts[name] for name in self._slices))

    def columns(self, rows: Array) -> dict[str, Array]:
        """Returns a view of each part, for an array that has such a vector in each row."""
        return {name: rows[..., part] for name, part in self._slices.items()}

    def pack(self, values: Mapping[str, ArrayLike]) -> Array:
        """Concatenates the named values into one vector."""
        return np.concatenate([np.ravel(values[name]) for name in self._slices], dtype=float)
