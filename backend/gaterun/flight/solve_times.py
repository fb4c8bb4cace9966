"""A histogram of solve times, so that memory does not grow with the flight."""

from collections import Counter

import numpy as np

from gaterun.flight.result import SolveTimes


class SolveTimeCounter:
    def __init__(self) -> None:
        self.latest: list[float] = []
        """Append times in seconds here, and call `flush` now and then."""
        self._total = 0.0
        self._by_microsecond: Counter[int] = Counter()

    def flush(self) -> None:
        self._total += sum(self.latest)
        self._by_microsecond.update(np.rint(1e6 * np.array(self.latest)).astype(int).tolist())
        self.latest.clear()

    def total_seconds(self) -> float:
        self.flush()
        return self._total

    def milliseconds(self) -> SolveTimes:
        self.flush()
        times, counts = np.array(sorted(self._by_microsecond.items())).T
        p50, p99 = np.percentile(times, [50, 99], weights=counts, method="inverted_cdf")
        return SolveTimes(p50=p50 / 1000, p99=p99 / 1000, max=times[-1] / 1000)
