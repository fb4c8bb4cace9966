"""Measures how late this computer runs the link's loop."""

import math
from collections import deque

from gaterun.vehicle.state import CONTROL_PERIOD

STALL_SECONDS = 0.1
"""The longest delay that the loop makes up for. A longer one ends the flight."""
_WINDOW_SECONDS, _PERCENTILE = 2.0, 0.95
# With 3 ms of jitter, and 6 ms for the solver, a command still leaves within its control period.
_MAX_JITTER_SECONDS, _MAX_RECENT_STALL_SECONDS = 0.003, 0.04


class SchedulingMonitor:
    """Keeps the scheduling latency of recent steps: how long after its due time each began."""

    def __init__(self) -> None:
        self.has_real_time_priority = False
        self._latencies = deque([0.0], maxlen=round(_WINDOW_SECONDS / CONTROL_PERIOD))
        self._began_at = math.inf
        self.longest_stall = 0.0

    def record(self, began_at: float) -> float:
        """Takes the time at which a step began, and returns its latency.

        That is measured from the step before, so that the steps which catch up after a stall do
        not count it again.
        """
        latency, self._began_at = max(began_at - self._began_at - CONTROL_PERIOD, 0), began_at
        self._latencies.append(latency)
        self.longest_stall = max(self.longest_stall, latency)
        return latency

    @property
    def jitter(self) -> float:
        return sorted(self._latencies)[int(_PERCENTILE * len(self._latencies))]

    @property
    def recent_stall(self) -> float:
        """The longest recent latency, or zero if none is long enough to spoil a flight."""
        longest = max(self._latencies)
        return longest if longest > _MAX_RECENT_STALL_SECONDS else 0

    def problems(self) -> list[str]:
        if self.recent_stall:
            finding = f"it has just stalled for {1000 * self.recent_stall:.0f} ms"
        elif self.jitter > _MAX_JITTER_SECONDS:
            finding = f"it runs the link up to {1000 * self.jitter:.0f} ms late"
        else:
            return []
        priority = (
            "" if self.has_real_time_priority else ", and allow real-time priority (rtprio 30)"
        )
        return [f"{finding}; close other programs{priority}"]
