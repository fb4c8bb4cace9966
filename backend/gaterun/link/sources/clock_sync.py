"""One-way clock synchronisation with a state source."""

import math
from collections import deque
from collections.abc import Sequence

_BIN_SECONDS, _WINDOW_BINS, _MIN_BINS = 0.1, 200, 6
_MAX_SLEW = 0.002  # In seconds a second. At 20 m/s, it is a velocity error of 4 cm/s.
_JUMP_SECONDS = 1.0
_MAX_EARLY_SECONDS = 0.02
_MAX_LATE_BATCHES = 30

Sample = tuple[float, float]
"""A pose's timestamp on the source's clock, and its arrival on the link's."""


class ClockSynchronizer:
    """Estimates the skew and offset of a source's clock, by the convex hull method.

    Arrival times cannot serve as timestamps: at 20 m/s, a millisecond of jitter is 2 cm. A pose
    with the timestamp s arrives at a = α s + β + d, where the delay d is never negative. So α and β
    solve the linear program of Moon, Skelly and Towsley:

        minimise Σ (aᵢ − α sᵢ − β)      subject to      α sᵢ + β ≤ aᵢ

    The samples are the least delayed pose of each 0.1 s, over 20 s. Late poses, such as those that
    queued during a stall, do not move the line.

    A step in time would look like a step in position, so the output t is slewed toward the line:

        t ← clip(α s + β, t + (α − 0.002) Δs, t + (α + 0.002) Δs)
    """

    def __init__(self, period: float, longest_dropout: float) -> None:
        """`period` is the usual difference between two timestamps."""
        self._period, self._longest_dropout = period, longest_dropout
        self.slope = 1.0
        """α, the link's seconds in one of the source's."""
        self._reset()

    def _reset(self) -> None:
        """Forgets all but the slope, which is the best guess until it has been measured again."""
        self.is_locked = False
        """Whether the slope has been measured."""
        self._bins: deque[Sample] = deque(maxlen=_WINDOW_BINS)
        self._bin_ends_at = -math.inf
        self._newest = self._on_line = 0.0, 0.0
        self._shift, self._late_batches = 0.0, 0

    def to_local(self, samples: Sequence[Sample]) -> list[float]:
        """Returns the times on the link's clock of poses that were read together."""
        times: list[float] = []
        start = 0
        for end in range(1, len(samples) + 1):
            if end == len(samples) or abs(samples[end][0] - samples[end - 1][0]) > _JUMP_SECONDS:
                times += self._convert(samples[start:end])
                start = end
        return times

    def _convert(self, samples: Sequence[Sample]) -> list[float]:
        """Converts samples between which the source's clock does not jump."""
        if self._bins:
            self._bridge_a_jump(samples)
        if self.is_locked and self._has_lost_lock(samples):
            self._reset()
        if not self._bins:
            self._newest = samples[0]
        stamp, arrival = min(samples, key=self._delay)
        self._add_sample((stamp + self._shift, arrival))
        return self._slew([stamp + self._shift for stamp, _ in samples])

    def _delay(self, sample: Sample) -> float:
        stamp, time = self._newest
        return sample[1] - time - self.slope * (sample[0] + self._shift - stamp)

    def _bridge_a_jump(self, samples: Sequence[Sample]) -> None:
        """Continues the timestamps where they left off, if the counter wrapped or restarted."""
        went_back = samples[0][0] + self._shift < self._newest[0] - _JUMP_SECONDS
        if went_back or self._delay(samples[0]) < -_JUMP_SECONDS:
            self._shift = self._newest[0] + self._period - samples[0][0]
            pause = min(map(self._delay, samples))
            self._shift += self._period * max(math.floor(pause / self._period - 0.5), 0)
            if pause > self._longest_dropout:
                self._reset()

    def _has_lost_lock(self, samples: Sequence[Sample]) -> bool:
        """Returns whether the source has paused its counter or changed its rate."""
        delay = min(map(self._delay, samples))
        # Frozen timestamps must go on looking old.
        if samples[-1][0] + self._shift > self._newest[0]:
            self._late_batches = self._late_batches + 1 if delay > self._longest_dropout else 0
        return delay < -_MAX_EARLY_SECONDS or self._late_batches > _MAX_LATE_BATCHES

    def _add_sample(self, sample: Sample) -> None:
        stamp, arrival = sample
        if self._bins and stamp <= self._bins[-1][0]:
            return
        if arrival >= self._bin_ends_at:
            self._fit()
            self._bins.append(sample)
            self._bin_ends_at = arrival + _BIN_SECONDS
        elif self._offset(sample) < self._offset(self._bins[-1]):
            self._bins[-1] = sample
        if not self.is_locked:
            self._on_line = min(self._bins, key=self._offset)

    def _offset(self, sample: Sample) -> float:
        return sample[1] - self.slope * sample[0]

    def _fit(self) -> None:
        if len(self._bins) < _MIN_BINS:
            return
        self._on_line, (stamp, arrival) = supporting_edge(self._bins)
        self.slope = (arrival - self._on_line[1]) / (stamp - self._on_line[0])
        if not self.is_locked:
            self._newest = self._newest[0], self._line(self._newest[0])
            self.is_locked = True

    def _line(self, stamp: float) -> float:
        return self._on_line[1] + self.slope * (stamp - self._on_line[0])

    def _slew(self, stamps: list[float]) -> list[float]:
        times = []
        for stamp in stamps:
            elapsed = stamp - self._newest[0]
            time = self._line(stamp)
            if self.is_locked:
                steady, limit = self._newest[1] + self.slope * elapsed, _MAX_SLEW * max(elapsed, 0)
                time = min(max(time, steady - limit), steady + limit)
            if elapsed >= 0:
                self._newest = stamp, time
            times.append(time)
        return times


def supporting_edge(points: Sequence[Sample]) -> tuple[Sample, Sample]:
    """Returns the edge of the lower convex hull that spans the mean x. The x must increase.

    Of all lines under the points, this one has the least total distance to them. The hull is found
    by Andrew's monotone chain.
    """
    hull: list[Sample] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    mean = sum(x for x, _ in points) / len(points)
    right = next(index for index in range(1, len(hull)) if hull[index][0] >= mean)
    return hull[right - 1], hull[right]
