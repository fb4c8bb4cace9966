"""A trust region of TuRBO: a box around its best trial, which expands and shrinks."""

from dataclasses import dataclass, field

from gaterun.tuning.trial import RegionSnapshot, Trial

_INITIAL_SIZE, _MAX_SIZE, _MIN_SIZE = 0.8, 1.6, 0.5**7
_SUCCESS_TOLERANCE, _MIN_FAILURE_TOLERANCE = 3, 5
_MIN_RELATIVE_IMPROVEMENT = 1e-3


@dataclass
class TrustRegion:
    """`size` is the base side length L in the unit cube, which has D dimensions.

    A trial is a success if it improves on the region's best reward by 0.1%, and otherwise a
    failure. L doubles after 3 consecutive successes, and halves after max(5, D) consecutive
    failures. Trials of the initial design count as neither.
    """

    number: int
    restarts: int = 0
    size: float = _INITIAL_SIZE
    trials: list[Trial] = field(default_factory=list)
    successes: int = 0
    failures: int = 0

    @property
    def best(self) -> Trial:
        return max(self.trials, key=lambda trial: trial.reward)

    @property
    def needs_restart(self) -> bool:
        return self.size < _MIN_SIZE

    def snapshot(self, *, in_initial_design: bool) -> RegionSnapshot:
        size = None if in_initial_design else self.size
        return RegionSnapshot(number=self.number, restarts=self.restarts, size=size)

    def matches(self, snapshot: RegionSnapshot | None) -> bool:
        """Returns whether the snapshot was taken of this region since its last restart."""
        if snapshot is None:
            return False
        return (snapshot.number, snapshot.restarts) == (self.number, self.restarts)

    def add(self, trial: Trial) -> None:
        if self.trials and trial.region and trial.region.size:
            self._resize(trial)
        self.trials.append(trial)

    def _resize(self, trial: Trial) -> None:
        incumbent = self.best.reward
        if trial.reward > incumbent + _MIN_RELATIVE_IMPROVEMENT * abs(incumbent):
            self.successes, self.failures = self.successes + 1, 0
        else:
            self.successes, self.failures = 0, self.failures + 1
        if self.successes == _SUCCESS_TOLERANCE:
            self.size, self.successes = min(2 * self.size, _MAX_SIZE), 0
        if self.failures == max(_MIN_FAILURE_TOLERANCE, len(trial.values)):
            self.size, self.failures = self.size / 2, 0
