"""Collision avoidance along the whole path, by separating planes that the optimiser may move.

Between two nodes the path is a cubic Bézier curve, which lies in the convex hull of its four
control points. It keeps the distance d from a convex part if some plane has all four at least d in
front of it, and the whole part behind it. Only an interval and a part that are close get a plane.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from gaterun.arrays import Array, norm, unit
from gaterun.control.minimum_time.grid import Grid
from gaterun.control.nlp import Constraint
from gaterun.track.collision.collider import Indices
from gaterun.track.collision.convex import ConvexParts
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.gates import Frames

PLANE_SIZE = 4
"""A plane is its unit normal n and its offset b, in the axes of its part."""
_MAX_NEW_PLANES_PER_INTERVAL = 10
# This smooths |(n_x, n_y)| at zero, and moves a plane out by at most 1% of a cylinder's radius.
_DISC_SMOOTHING = 0.01
_CROSSING_TOLERANCE = 0.01


@dataclass(frozen=True)
class Pairs:
    """The interval and the part of each separating plane."""

    intervals: Indices
    parts: Indices

    def __len__(self) -> int:
        return len(self.intervals)

    def __or__(self, other: "Pairs") -> "Pairs":
        rows = [np.column_stack([pairs.intervals, pairs.parts]) for pairs in (self, other)]
        return Pairs(*np.unique(np.vstack(rows), axis=0).T)

    def __getitem__(self, chosen: Indices | NDArray[np.bool_]) -> "Pairs":
        return Pairs(self.intervals[chosen], self.parts[chosen])


@dataclass(frozen=True)
class PartsToAvoid:
    """The M convex parts that a path must keep its distance from."""

    parts: ConvexParts
    applies: NDArray[np.bool_]
    """(intervals, M), whether each interval must avoid each part."""
    gates: Indices
    """(M,), the gate that each part is a bar of, or -1 if it is not a bar."""
    distances: Array
    """(M,), the distance to keep from each part, in metres."""

    @classmethod
    def of(cls, world: CollisionWorld, grid: Grid, distance: float) -> "PartsToAvoid":
        """A gate is four bars while the initial guess flies through it, and else one solid plate.

        So the path goes round every frame that the guess goes round, and never back through it.
        """
        frames = world.frames
        bars, plates = frames.convex_parts(), frames.plates()
        is_open = _flies_through(grid, frames)
        parts = ConvexParts.join([bars, plates, *(kind.convex_parts() for kind in world.obstacles)])
        applies = np.ones((len(is_open), len(parts)), bool)
        of_frames = np.hstack([is_open[:, bars.owners], ~is_open[:, plates.owners]])
        applies[:, : of_frames.shape[1]] = of_frames
        gates = np.append(bars.owners, np.full(len(parts) - len(bars), -1))
        return cls(parts, applies, gates, np.full(len(parts), distance))

    def gaps(self, path: Array, pairs: Pairs) -> Array:
        """Returns how much further than required each pair's interval is from its part."""
        offsets = self.parts[pairs.parts].offsets(path[pairs.intervals])
        gaps: Array = norm(offsets).min(axis=1) - self.distances[pairs.parts]
        return gaps

    def near(self, path: Array, intervals: Indices, reaches: Array) -> Pairs:
        """Returns the pairs whose gap is less than their part's reach, the nearest few only."""
        pairs, gaps = self._within(path, intervals, reaches)
        pairs = pairs[np.lexsort([gaps, pairs.intervals])]
        ranks = np.arange(len(pairs)) - np.searchsorted(pairs.intervals, pairs.intervals)
        return pairs[ranks < _MAX_NEW_PLANES_PER_INTERVAL]

    def touching(self, path: Array, intervals: Indices) -> Pairs:
        """Returns every pair that may be closer than its distance, between the samples too."""
        spacing = norm(np.diff(path[intervals], axis=1)).max()
        # At the point that is nearest to a convex part, the path runs at right angles to it.
        return self._within(path, intervals, np.hypot(self.distances, spacing) - self.distances)[0]

    def _within(self, path: Array, intervals: Indices, reaches: Array) -> tuple[Pairs, Array]:
        parts, middles = self.parts, path[intervals].mean(axis=1)
        extent = norm(path[intervals] - middles[:, None]).max()
        radii = parts.bounding_radii + self.distances + reaches + extent
        squared = norm(middles)[:, None] ** 2 - 2 * middles @ parts.centers.T
        is_close = squared < radii**2 - norm(parts.centers) ** 2
        rows, columns = np.nonzero(is_close & self.applies[intervals])
        pairs = Pairs(intervals[rows], columns)
        gaps = self.gaps(path, pairs)
        is_within = gaps < reaches[pairs.parts]
        return pairs[is_within], gaps[is_within]

    def planes_beside(self, path: Array, pairs: Pairs) -> Array:
        """Returns (P, 4) planes that touch each part where it is nearest to its interval."""
        parts = self.parts[pairs.parts]
        offsets = parts.offsets(path[pairs.intervals])
        normals = unit(offsets[np.arange(len(pairs)), norm(offsets).argmin(axis=1)])
        support = (np.abs(normals) * parts.half_sizes).sum(axis=1)
        return np.column_stack([normals, support + parts.disc_radii * norm(normals[:, :2])])

    def constraints(self, pairs: Pairs, planes: ca.MX, controls: list[ca.MX]) -> list[Constraint]:
        """Takes the (4, P) planes, and their intervals' four control points, each (3, P)."""
        parts = self.parts[pairs.parts]
        normals, offsets = planes[:3, :], planes[3, :]
        world_normals = sum(
            ca.repmat(normals[axis, :], 3, 1) * parts.world_from_part[..., axis].T
            for axis in range(3)
        )
        in_front = [
            ca.sum1(world_normals * (points - parts.centers.T)) - offsets for points in controls
        ]
        corners, is_distinct = parts.corners()
        owners = np.nonzero(is_distinct)[0].tolist()
        # Only a cylinder has a disc, and a sparse factor keeps the rest out of the derivatives.
        discs = ca.sparsify(ca.DM(parts.disc_radii)).T * ca.sqrt(
            ca.sum1(normals[:2, :] ** 2) + _DISC_SMOOTHING**2
        )
        behind = (offsets - discs)[:, owners] - ca.sum1(normals[:, owners] * corners[is_distinct].T)
        return [
            Constraint(ca.sum1(normals**2), 1.0, 1.0),
            Constraint(behind, 0.0, np.inf),
            *(Constraint(row, self.distances[pairs.parts], np.inf) for row in in_front),
        ]


def _flies_through(grid: Grid, frames: Frames) -> NDArray[np.bool_]:
    """Returns (intervals, G): whether the guess is on its way through each gate's opening.

    That way lasts for as long, before and after, as the guess moves the same way along the normal.
    """
    path = grid.path(grid.guess)
    is_open = np.zeros((len(path), len(frames)), bool)
    for gate in frames.distinct().tolist():
        local = (path - frames.centers[gate]) @ frames.world_from_gate[gate]
        ahead = local[..., 0]
        crosses = (ahead.min(axis=1) < _CROSSING_TOLERANCE) & (
            ahead.max(axis=1) > -_CROSSING_TOLERANCE
        )
        crosses &= (np.abs(local[..., 1:]) < frames.half_openings[gate]).all(axis=2).any(axis=1)
        forward = ahead[:, -1] > ahead[:, 0]
        runs = np.cumsum(forward != np.roll(forward, 1))
        if grid.closed:
            runs %= max(runs[-1], 1)
        is_open[:, gate] = np.isin(runs, runs[crosses])
    return is_open
