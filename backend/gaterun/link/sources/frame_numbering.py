"""Frame numbers for a source that gives none, and that drops frames without saying so."""

import math
from collections import deque

from gaterun.arrays import Array
from gaterun.link.sources.frame_grid import FrameGrid

_BASELINE_SECONDS = 0.01
_MAX_ACCELERATION = 60.0
_NOISE_SIGMAS = 3


class FrameNumbering:
    """Numbers each pose by its arrival time and, at speed, by its position.

    The `FrameGrid` gives the newest frame that can have arrived. That is not always the one that
    did: a late frame arrives just when the next would, had it been dropped. But at 20 m/s and
    400 Hz the frames lie 5 cm apart. So a pose p is matched to the nearest of the positions that a
    constant velocity predicts, which is nearest-neighbour data association:

        n = n_last + round((p − p_last) · u / ‖u‖²)

    u is the displacement in one frame. The match counts only while the prediction's error bound is
    under ‖u‖ / 2. Otherwise the grid decides, and at such a low speed its errors matter little.
    """

    def __init__(self, position_noise: float) -> None:
        self.grid, self._noise = FrameGrid(), position_noise
        self._track: deque[tuple[int, Array]] = deque()
        self._last_arrival = -math.inf

    def number(self, arrival: float, position: Array | None) -> int | None:
        """Returns the frame's number, or None if it shows no body or cannot be numbered.

        Call it for every frame, in order.
        """
        self.grid.add(arrival)
        interval, self._last_arrival = arrival - self._last_arrival, arrival
        if position is None or not (period := self.grid.period):
            return None
        frame = self.grid.newest_frame(arrival)
        if (matched := self._match(position)) is not None:
            frame = min(frame, matched)
        elif abs(interval / period - 1) > 0.5 and not self._is_slow(frame):
            return None  # A missing pose costs far less than one with a wrong time.
        if self._track and frame <= self._track[-1][0]:
            return None
        self._track.append((frame, position))
        oldest = frame - max(round(_BASELINE_SECONDS / period), 2)
        while self._track[0][0] < oldest:
            self._track.popleft()
        return frame

    def _match(self, position: Array) -> int | None:
        if (step := self._step()) is None or not (spacing := math.hypot(*step)):
            return None
        last, last_position = self._track[-1]
        displacement = position - last_position
        frames = round(float(displacement @ step) / spacing**2)
        residual = math.hypot(*(displacement - frames * step))
        if frames > 0 and max(residual, self._error_bound(frames)) < spacing / 2:
            return last + frames
        return None

    def _is_slow(self, frame: int) -> bool:
        """Returns whether the drone is known to be too slow for its frames to be told apart."""
        if (step := self._step()) is None:
            return False
        recent = (frame - self._track[-1][0]) * self.grid.period < 2 * _BASELINE_SECONDS
        return recent and math.hypot(*step) / 2 < self._error_bound(1)

    def _step(self) -> Array | None:
        """Returns u."""
        if len(self._track) < 2:
            return None
        (first, first_position), (last, last_position) = self._track[0], self._track[-1]
        return (last_position - first_position) / (last - first)

    def _error_bound(self, frames: int) -> float:
        """Returns the error that noise and acceleration can give a prediction, in metres."""
        baseline = self._track[-1][0] - self._track[0][0]
        ratio = frames / baseline
        noise = _NOISE_SIGMAS * self._noise * math.hypot(1, 1 + ratio, ratio)
        return noise + _MAX_ACCELERATION * frames * (frames + baseline) * self.grid.period**2 / 2
