"""The least gap between the drone's sphere and each gate's frame, along a path of segments."""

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
        self._free_travel = 0.0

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
        # No gap changes faster than the drone moves.
        self._free_travel = left = self._free_travel - travel
        if left > 0:
            return None
        self._free_travel = self._frames.distances(np.array([position])).min() - self._radius
        if left + self._free_travel > 0 or self.least.min() >= 0:
            return None
        return int(self._least.argmin())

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
            gap = self._frames[[frame]].distances(swept.reshape(-1, 3)).min() - self._radius
            self._least[frame] = min(self._least[frame], gap)
