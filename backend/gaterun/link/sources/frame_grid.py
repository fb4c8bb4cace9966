"""The rate and phase of a camera's frames, from their arrival times alone."""

import math
from collections import deque
from statistics import median

import numpy as np
from numpy.fft import rfft  # NumPy would otherwise load it in the control loop.

from gaterun.arrays import Array

_MIN_COHERENCE = 0.4
_WINDOW_SECONDS, _REFIT_SECONDS = 2.0, 0.25
_MIN_ARRIVALS, _STRIDE = 20, 10
_SEARCH_BAND = 0.85, 1.5  # In multiples of the rate of arrivals, which dropped frames lower.
_BINS_PER_PERIOD, _ZERO_PADDING = 6, 3
_MAX_FFT_SIZE = 2**17
_EARLY_PERIODS = 0.35


class FrameGrid:
    """The times t_n = t_0 + n / f at which the frames usually arrive.

    f is the peak of the periodogram of the arrival times a_k of the last 2 s, and t_0 its phase:

        z(f) = (1 / N) Σ exp(2π i f a_k)        f = argmax |z(f)|        t_0 = arg z(f) / (2π f)

    It needs no frame numbers, so dropped frames do not bias it. The coherence |z| is 1 if every
    frame is on time, and near 0 if the jitter is as long as a frame.
    """

    def __init__(self) -> None:
        self._arrivals: deque[float] = deque()
        self._refit_at = self._coherent_at = -math.inf
        self._origin = 0.0
        self.period = 0.0
        """The time between frames, or 0 until enough have arrived."""
        self.is_irregular = False
        """Whether the latest arrivals fit no grid."""

    def add(self, arrival: float) -> None:
        arrivals = self._arrivals
        arrivals.append(arrival)
        while len(arrivals) > _MIN_ARRIVALS and arrivals[0] < arrival - _WINDOW_SECONDS:
            arrivals.popleft()
        if len(arrivals) >= _MIN_ARRIVALS and arrival >= self._refit_at:
            self._refit_at = arrival + min((arrival - arrivals[0]) / 4, _REFIT_SECONDS)
            self._fit(arrival)

    def newest_frame(self, arrival: float) -> int:
        """Returns the number of the newest frame that can have arrived by then."""
        return math.floor((arrival - self._origin) / self.period + _EARLY_PERIODS)

    def time_of(self, frame: int) -> float:
        return self._origin + frame * self.period

    def _fit(self, now: float) -> None:
        times = np.array(self._arrivals) - now
        if not (frequency := _periodogram_peak(times)):
            self.is_irregular = True
            return
        z = complex(np.exp(2j * np.pi * frequency * times).mean())
        # Frames that come in bursts are coherent at every multiple of the bursts' rate.
        in_bursts = median(np.diff(times).tolist()) < 0.5 / frequency
        self.is_irregular = abs(z) < _MIN_COHERENCE or in_bursts
        if not self.is_irregular:
            self._coherent_at = now
        elif now - self._coherent_at < _WINDOW_SECONDS:
            return  # The last good fit outlasts a spell of jitter.
        on_grid = now + math.atan2(z.imag, z.real) / (math.tau * frequency)
        # The frame that is due now keeps its number.
        frame = round((on_grid - self._origin) / self.period) if self.period else 0
        self._origin, self.period = on_grid - frame / frequency, 1 / frequency


def _periodogram_peak(times: Array) -> float | None:
    """Returns the frequency of the peak, by an FFT and parabolic interpolation."""
    interval = median((times[_STRIDE:] - times[:-_STRIDE]).tolist()) / _STRIDE
    bin_seconds, span = interval / _BINS_PER_PERIOD, times[-1] - times[0]
    if _ZERO_PADDING * span >= _MAX_FFT_SIZE * bin_seconds:
        return None  # Most of the frames came in bursts.
    size = 2 ** math.ceil(math.log2(_ZERO_PADDING * span / bin_seconds))
    counts = np.bincount(((times - times[0]) / bin_seconds).astype(int))
    spectrum = rfft(counts, size)
    low, high = (round(size * multiple / _BINS_PER_PERIOD) for multiple in _SEARCH_BAND)
    peak = low + int(np.abs(spectrum[low:high]).argmax())
    left, middle, right = np.abs(spectrum[peak - 1 : peak + 2]).tolist()
    offset = (left - right) / (2 * (left - 2 * middle + right)) if middle > max(left, right) else 0
    return float((peak + offset) / (size * bin_seconds))
