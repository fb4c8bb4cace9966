"""The least gap between the drone's sphere and each gate's frame, along a path of segments."""

import heapq
import math

import numpy as np

from gaterun.arrays import Array, norm
from gaterun.track.gates import Frames

_SWEEP_STEP = 0.005
_MOST_SWEEP_POINTS = 1000
_BATCH = 256


class ClearanceGauge:
    """Tells of a touch at once. The exact gaps are worked out in batches, which is far cheaper."""

    def __init__(self, frames: Frames, radius: float) -> None:
        self._frames, self._radius = frames, radius
        self._least = np.full(len(frames), np.inf)
        self._path: list[list[float]] = []
        self._singles = [frames[[index]] for index in range(len(frames))]
        axes = frames.world_from_gate.transpose(0, 2, 1)
        parts = (frames.centers, axes, frames.half_openings, frames.reach)
        self._outlines: list[tuple[list[float], list[list[float]], list[float], float]]
        self._outlines = list(zip(*(part.tolist() for part in parts), strict=True))
        self._travelled = 0.0
        self._safe_until = [(0.0, index) for index in range(len(frames))]
        """A heap of how far the drone can travel in all before it could touch each frame."""

    @property
    def least(self) -> Array:
        """For each frame so far, m."""
        self._measure_path()
        return self._least

    def extend(self, position: list[float], travel: float) -> int | None:
        """The index of a frame that the drone has touched, going `travel` metres to here."""
        self._path.append(position)
        if len(self._path) > _BATCH:
            self._measure_path()
        self._travelled += travel
        return self._touched(position) if self._travelled >= self._safe_until[0][0] else None

    def _touched(self, position: list[float]) -> int | None:
        due, doubtful = [], False
        while self._safe_until and self._safe_until[0][0] <= self._travelled:
            due.append(heapq.heappop(self._safe_until))
        for safe_until, frame in due:
            # No gap changes faster than the drone moves, so these two ends may cover the way.
            uncovered = self._travelled - safe_until
            gap = self._rough_distance(frame, position) - self._radius
            if gap <= uncovered:
                gap = self._singles[frame].distances(np.array([position])).item() - self._radius
            doubtful |= gap <= uncovered
            heapq.heappush(self._safe_until, (self._travelled + max(gap, 0), frame))
        return int(self._least.argmin()) if doubtful and self.least.min() < 0 else None

    def _rough_distance(self, frame: int, position: list[float]) -> float:
        """Never too large: that to a wall with the frame's opening, or to the ball around it."""
        (x, y, z), axes, (half_width, half_height), reach = self._outlines[frame]
        x, y, z = position[0] - x, position[1] - y, position[2] - z
        ahead, left, up = [a * x + b * y + c * z for a, b, c in axes]
        inside = max(min(half_width - abs(left), half_height - abs(up)), 0)
        return max(math.hypot(ahead, inside), math.hypot(x, y, z) - reach)

    def _measure_path(self) -> None:
        if not self._path:
            return
        points, self._path = np.array(self._path), self._path[-1:]
        gaps = self._frames.distances(points) - self._radius
        self._least = np.minimum(self._least, gaps.min(axis=1))
        moves = np.diff(points, axis=0)
        lengths = norm(moves)
        could_be = (gaps[:, :-1] + gaps[:, 1:] - lengths) / 2
        closer = could_be < self._least[:, None]
        for frame in np.flatnonzero(closer.any(axis=1)).tolist():
            lines = np.flatnonzero(closer[frame])
            count = int(min(lengths[lines].max() / _SWEEP_STEP, _MOST_SWEEP_POINTS)) + 2
            swept = points[lines] + np.arange(count)[:, None, None] / (count - 1) * moves[lines]
            gap = self._singles[frame].distances(swept.reshape(-1, 3)).min() - self._radius
            self._least[frame] = min(self._least[frame], gap)
