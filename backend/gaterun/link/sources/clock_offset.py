"""One-way clock synchronisation with a state source."""

_MAX_SLEW_UP, _MAX_SLEW_DOWN = 2e-4, 4e-3  # In seconds a second.
_RESET_BELOW_SECONDS, _RESET_ABOVE_SECONDS = -0.02, 1.0


class ClockOffsetEstimator:
    """Estimates the offset o from a source's clock to the link's, by a minimum-delay filter.

    Arrival times cannot serve as timestamps: at 20 m/s, a millisecond of jitter is 2 cm. Each batch
    of poses gives a sample s = arrival time − newest timestamp, which is the true offset plus a
    delay. The estimate falls quickly and rises slowly, so it follows the least delayed samples:

        o ← clip(s, o − 0.004 Δt, o + 0.0002 Δt)

    Δt is the time since the last batch. The slew rate is limited because a step in time would look
    like a step in position. The estimate is reset to s if that is 20 ms below it, since the first
    poses were then stale, or 1 s above it, since the source has then restarted.
    """

    def __init__(self) -> None:
        self._offset: float | None = None
        self._last_arrival = 0.0

    def to_local(self, source_times: list[float], arrival: float) -> list[float]:
        """Returns the times on the link's clock. Read `arrival` after the poses, never before."""
        if not source_times:
            return []
        offset = arrival - max(source_times)
        previous, elapsed = self._offset, arrival - self._last_arrival
        if previous is not None and _RESET_BELOW_SECONDS < offset - previous < _RESET_ABOVE_SECONDS:
            offset = max(offset, previous - _MAX_SLEW_DOWN * elapsed)
            offset = min(offset, previous + _MAX_SLEW_UP * elapsed)
        self._offset, self._last_arrival = offset, arrival
        return [time + offset for time in source_times]
