"""Frame numbers for a source that gives none, and that drops frames without saying so."""

import math
from collections import deque

from gaterun.arrays import Array
from gaterun.link.sources.frame_grid import FrameGrid

_BASELINE_SECONDS = 0.01
_MAX_ACCELERATION = 60.0
_NOISE_SIGMAS = 3
_ON_TIME_PERIODS, _ON_TIME_SECONDS = 0.3, 0.007


class FrameNumbering:
    """Numbers each pose by its arrival time and, at speed, by its position.

    The `FrameGrid` gives the newest frame that can have arrived. That is not always the one that
    did: a late frame arrives just when the next would, had it been dropped. But at 20 m/s and
    400 Hz the frames lie 5 cm apart. So a pose p is matched to the nearest of the positions that a
    constant velocity predicts, which is nearest-neighbour data association:

        n = n_last + round((p − p_last) · u / ‖u‖²)

    u is the displacement in one frame. The match counts only while the prediction's error bound is
    under ‖u‖ / 2. Otherwise the grid decides: at once at a low speed, where its errors matter
    little, and after a long gap only when a few frames in a row have arrived on time.
    """

    def __init__(self, position_noise: float) -> None:
        self.grid, self._noise = FrameGrid(), position_noise
        self._track: deque[tuple[int, Array]] = deque()
        self._last_numbered = -math.inf
        self._last_due, self._on_time_in_a_row = 0, 0

    def number(self, arrival: float, position: Array | None) -> int | None:
        """Returns the frame's number, or None if it shows no body or cannot be numbered.

        Call it for every frame, in order.
        """
        self.grid.add(arrival)
        if not self.grid.period:
            return None
        frame = self.grid.newest_frame(arrival)
        is_certain = self._count_on_time(frame, arrival) >= self._frames_in(_ON_TIME_SECONDS)
        if position is None:
            return None
        if (matched := self._match(position)) is not None:
            # At speed, a track that is one frame ahead does less harm than a step back.
            frame, is_certain = min(frame + 1, matched), True
        # A missing pose costs far less than one with a wrong time.
        if frame <= self._last_numbered or not (is_certain or self._is_slow(frame)):
            return None
        self._last_numbered = frame
        if is_certain:
            self._extend_track(frame, position)
        return frame

    def _count_on_time(self, frame: int, arrival: float) -> int:
        """Returns how many consecutive frames, up to this one, have arrived on the grid."""
        on_time = abs(arrival - self.grid.time_of(frame)) < _ON_TIME_PERIODS * self.grid.period
        before = self._on_time_in_a_row if frame == self._last_due + 1 else 0
        self._last_due, self._on_time_in_a_row = frame, before + 1 if on_time else 0
        return self._on_time_in_a_row

    def _extend_track(self, frame: int, position: Array) -> None:
        self._track.append((frame, position))
        oldest = frame - self._frames_in(_BASELINE_SECONDS)
        while len(self._track) > 2 and self._track[0][0] < oldest:
            self._track.popleft()

    def _frames_in(self, seconds: float) -> int:
        return max(round(seconds / self.grid.period), 2)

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
        recent = frame - self._track[0][0] <= 5 * self._frames_in(_BASELINE_SECONDS)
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
