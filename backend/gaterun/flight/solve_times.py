"""The spread of solve times, in memory that does not grow with the flight."""

from collections import Counter

import numpy as np

from gaterun.flight.result import SolveTimes


class SolveTimeCounter:
    def __init__(self) -> None:
        self.total_seconds = 0.0
        self._by_microsecond: Counter[int] = Counter()

    def add(self, seconds: float) -> None:
        self.total_seconds += seconds
        self._by_microsecond[round(1e6 * seconds)] += 1

    def milliseconds(self) -> SolveTimes:
        times, counts = np.array(sorted(self._by_microsecond.items())).T
        p50, p99 = np.percentile(times, [50, 99], weights=counts, method="inverted_cdf")
        return SolveTimes(p50=p50 / 1000, p99=p99 / 1000, max=times[-1] / 1000)
