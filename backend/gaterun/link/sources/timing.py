"""The rate and age with which poses are delivered, and the limits that they must meet."""

from collections import deque
from collections.abc import Iterator

MIN_POSE_RATE = 30
_RATE_TOLERANCE, _MAX_LOST_SHARE = 0.1, 0.1
_AGE_QUANTILE, _MAX_AGE_SECONDS = 0.9, 0.01
_WINDOW_SECONDS, _MIN_WINDOW_SECONDS = 1.0, 0.35


class DeliveryMonitor:
    """Keeps the time and the age on arrival of the last second's poses."""

    def __init__(self) -> None:
        self._poses: deque[tuple[float, float]] = deque()

    def record(self, time: float, arrival: float) -> None:
        if not self._poses or time > self._poses[-1][0]:
            self._poses.append((time, max(arrival - time, 0)))
        while self._poses[0][0] < time - _WINDOW_SECONDS:
            self._poses.popleft()

    def clear(self) -> None:
        self._poses.clear()

    def rate_and_age(self, now: float) -> tuple[float, float] | None:
        """Returns the poses a second and the 90th percentile of their age, if enough have come."""
        if not self._poses or now - self._poses[-1][0] > _WINDOW_SECONDS:
            return None
        if (span := self._poses[-1][0] - self._poses[0][0]) < _MIN_WINDOW_SECONDS:
            return None
        ages = sorted(age for _, age in self._poses)
        return (len(ages) - 1) / span, ages[int(_AGE_QUANTILE * len(ages))]


def delivery_problems(
    stated_rate: float, frame_rate: float, delivered_rate: float, age: float
) -> Iterator[str]:
    if abs(frame_rate / stated_rate - 1) > _RATE_TOLERANCE:
        remedy = f"set state.rate = {frame_rate:.0f}"
        if round(frame_rate) < MIN_POSE_RATE:
            remedy = f"send at least {MIN_POSE_RATE}"
        yield f"{frame_rate:.0f} poses a second arrive, not {stated_rate:g}: {remedy}"
    if delivered_rate < (1 - _MAX_LOST_SHARE) * frame_rate:
        yield (
            f"only {delivered_rate:.0f} of {frame_rate:.0f} frames a second give a pose: "
            "check the markers and the network, or lower the cameras' rate and state.rate"
        )
    if age > _MAX_AGE_SECONDS:
        yield (
            f"one pose in ten is {1000 * age:.0f} ms late, and {1000 * _MAX_AGE_SECONDS:.0f} ms "
            "is the limit: send them by a cable or a faster radio"
        )
