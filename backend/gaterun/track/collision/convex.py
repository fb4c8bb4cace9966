"""Solids as unions of convex parts, for an optimiser that keeps a plane between a path and each."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import product

import numpy as np
from numpy.typing import NDArray

from gaterun.arrays import Array, norm

_CORNER_SIGNS = np.array(list(product((1.0, -1.0), repeat=3)))


@dataclass(frozen=True)
class ConvexParts:
    """M parts, each the Minkowski sum of a box and a disc in the box's own x-y plane.

    A gate's bar is a box with no thickness, and a cylinder is a vertical line swept by a disc.
    """

    centers: Array
    """(M, 3), in the world frame."""
    world_from_part: Array
    """(M, 3, 3), rotations whose columns are each box's axes."""
    half_sizes: Array
    """(M, 3), along those axes."""
    disc_radii: Array
    """(M,), in metres."""
    owners: NDArray[np.intp]
    """(M,), the index of the solid that each part belongs to."""

    @classmethod
    def join(cls, groups: Sequence["ConvexParts"]) -> "ConvexParts":
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(group, name) for group in groups]) for name in names))

    def __len__(self) -> int:
        return len(self.centers)

    def __getitem__(self, indices: NDArray[np.intp]) -> "ConvexParts":
        return ConvexParts(*(getattr(self, field.name)[indices] for field in fields(self)))

    @property
    def bounding_radii(self) -> Array:
        radii: Array = norm(self.half_sizes) + self.disc_radii
        return radii

    def corners(self) -> tuple[Array, NDArray[np.bool_]]:
        """Returns the boxes' (M, 8, 3) corners in their own axes, and which are not repeats."""
        is_repeat = (_CORNER_SIGNS < 0) & (self.half_sizes[:, None] == 0)
        return _CORNER_SIGNS * self.half_sizes[:, None], ~is_repeat.any(axis=2)

    def offsets(self, points: Array) -> Array:
        """Returns the vectors from each part's nearest point to its own (M, P, 3) world points.

        They are in the part's axes, and zero inside it.
        """
        local = (points - self.centers[:, None]) @ self.world_from_part
        half_sizes = self.half_sizes[:, None]
        offsets: Array = local - np.clip(local, -half_sizes, half_sizes)
        radial = np.maximum(norm(offsets[..., :2]), 1e-12)
        offsets[..., :2] *= np.maximum(1 - self.disc_radii[:, None] / radial, 0)[..., None]
        return offsets
