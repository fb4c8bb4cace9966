"""The geometry of gate frames, for many gates and points at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from gaterun.arrays import Array, dot, norm
from gaterun.track.model import Gate

Indices = NDArray[np.intp]

_POINTS_AT_ONCE = 50_000  # Bounds the memory on a long leg among many gates.
_CORNERS = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1], [1, 1]])


@dataclass(frozen=True)
class Frames:
    """G gate frames. Each is a flat rectangular ring with no thickness."""

    centers: Array
    """(G, 3), world."""
    world_from_gate: Array
    """(G, 3, 3). The columns are each gate's normal, left and up."""
    half_openings: Array
    """(G, 2), half the inner width and height."""
    bar_widths: Array
    """(G,)."""

    @classmethod
    def of(cls, gates: Sequence[Gate]) -> "Frames":
        angles = [[gate.yaw_deg, gate.pitch_deg, gate.roll_deg] for gate in gates]
        return cls(
            centers=np.array([gate.position for gate in gates]),
            world_from_gate=Rotation.from_euler("ZYX", angles, degrees=True).as_matrix(),
            half_openings=np.array([[gate.width, gate.height] for gate in gates]) / 2,
            bar_widths=np.array([gate.bar_width for gate in gates]),
        )

    def __len__(self) -> int:
        return len(self.centers)

    def __getitem__(self, which: Indices | list[int]) -> "Frames":
        return Frames(
            self.centers.take(which, axis=0),
            self.world_from_gate.take(which, axis=0),
            self.half_openings.take(which, axis=0),
            self.bar_widths.take(which, axis=0),
        )

    @property
    def normals(self) -> Array:
        """(G, 3), the directions of flight."""
        return self.world_from_gate[:, :, 0]

    @cached_property
    def reach(self) -> Array:
        """(G,), from each centre to its frame's outer corner."""
        return norm(self.half_openings + self.bar_widths[:, None])

    @cached_property
    def typical_size(self) -> float:
        """The median of the openings' shorter sides: the scale of a track."""
        return 2 * float(np.median(self.half_openings.min(axis=1)))

    def distinct(self) -> Indices:
        """Indices that leave out the repeats of a gate that is listed more than once."""
        turns = self.world_from_gate.reshape(-1, 9)
        rows = np.column_stack([self.centers, turns, self.half_openings, self.bar_widths])
        firsts = {row.tobytes(): index for index, row in reversed(list(enumerate(rows)))}
        return np.sort(list(firsts.values()))

    def near(self, points: Array, within: float) -> Indices:
        """Indices of the frames that may come `within` metres of the box around (P, 3) points."""
        by_axis = np.ascontiguousarray(points.T)
        nearest_in_box = np.minimum(np.maximum(self.centers, by_axis.min(1)), by_axis.max(1))
        return np.flatnonzero(norm(self.centers - nearest_in_box) <= self.reach + within)

    def to_gate_axes(self, points: Array) -> Array:
        """(P, 3) world points as (G, P, 3) in each gate's axes."""
        return (points - self.centers[:, None]) @ self.world_from_gate

    def distances(self, points: Array) -> Array:
        """(G, P) distances from each frame to (P, 3) world points."""
        local = self.to_gate_axes(points)
        return _ring_distances(local, self.half_openings[:, None], self.bar_widths[:, None])

    def close_pairs(self, points: Array, within: float) -> tuple[Indices, Indices, Array]:
        """Frame index, point index and distance, for at least each pair that is this close."""
        if len(points) > _POINTS_AT_ONCE:
            half = len(points) // 2
            first, second = (self.close_pairs(it, within) for it in (points[:half], points[half:]))
            return (
                np.append(first[0], second[0]),
                np.append(first[1], second[1] + half),
                np.append(first[2], second[2]),
            )
        near = self.near(points, within)
        centers, reach = self.centers[near], self.reach[near] + within
        # |p - c|² < reach², as one matrix product: most pairs get no further than this.
        left = np.column_stack([points, dot(points, points)])
        right = np.column_stack([-2 * centers, np.ones(len(near))])
        close = np.flatnonzero(left @ right.T < reach**2 - dot(centers, centers))
        point, column = np.divmod(close, max(len(near), 1))
        frame = near[column]
        pairs = self[frame]
        local = np.einsum(
            "pi,pij->pj", points.take(point, axis=0) - pairs.centers, pairs.world_from_gate
        )
        return frame, point, _ring_distances(local, pairs.half_openings, pairs.bar_widths)

    def surface_points(self, index: int, spacing: float) -> Array:
        """(P, 3) world points that cover one frame, no further apart than `spacing`."""
        bar, half = self.bar_widths[index], self.half_openings[index]
        halves = half + np.linspace(0, bar, int(np.ceil(bar / spacing)) + 1)[:, None, None]
        steps = int(np.ceil(2 * (half.max() + bar) / spacing))
        square = _CORNERS[:-1] + np.arange(steps)[:, None, None] / steps * np.diff(_CORNERS, axis=0)
        rings = (halves * square.reshape(-1, 2)).reshape(-1, 2)
        points: Array = rings @ self.world_from_gate[index, :, 1:].T + self.centers[index]
        return points


def _ring_distances(local: Array, half_openings: Array, bar_widths: Array) -> Array:
    past_side = np.abs(local[..., 1]) - half_openings[..., 0]
    past_top = np.abs(local[..., 2]) - half_openings[..., 1]
    inside = np.minimum(np.maximum(past_side, past_top), 0)
    beside, above = np.maximum(past_side - bar_widths, 0), np.maximum(past_top - bar_widths, 0)
    distances: Array = np.sqrt(local[..., 0] ** 2 + inside**2 + beside**2 + above**2)
    return distances
