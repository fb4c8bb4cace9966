"""The spread of solve times, in memory that does not grow with the flight."""

from collections import Counter

import numpy as np

from gaterun.flight.result import SolveTimes


class SolveTimeCounter:
    def __init__(self) -> None:
        self.latest: list[float] = []
        """Seconds. Append to this, and `count` now and then."""
        self._total = 0.0
        self._by_microsecond: Counter[int] = Counter()

    def count(self) -> None:
        self._total += sum(self.latest)
        self._by_microsecond.update(np.rint(1e6 * np.array(self.latest)).astype(int).tolist())
        self.latest.clear()

    def total_seconds(self) -> float:
        self.count()
        return self._total

    def milliseconds(self) -> SolveTimes:
        self.count()
        times, counts = np.array(sorted(self._by_microsecond.items())).T
        p50, p99 = np.percentile(times, [50, 99], weights=counts, method="inverted_cdf")
        return SolveTimes(p50=p50 / 1000, p99=p99 / 1000, max=times[-1] / 1000)
