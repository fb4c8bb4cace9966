"""One of TuRBO's trust regions: a box around its best trial, which grows and shrinks."""

from dataclasses import dataclass, field

from gaterun.tuning.trial import Region, Trial

_FIRST_SIZE, _LARGEST, _SMALLEST = 0.8, 1.6, 0.5**7
_SUCCESSES_TO_GROW, _FEWEST_FAILURES_TO_SHRINK = 3, 5
_NOTABLE_GAIN = 1e-3


@dataclass
class TrustRegion:
    number: int
    restarts: int = 0
    size: float = _FIRST_SIZE
    trials: list[Trial] = field(default_factory=list)
    successes: int = 0
    failures: int = 0

    @property
    def best(self) -> Trial:
        return max(self.trials, key=lambda trial: trial.reward)

    @property
    def exhausted(self) -> bool:
        return self.size < _SMALLEST

    def label(self, *, designing: bool) -> Region:
        size = None if designing else self.size
        return Region(number=self.number, restarts=self.restarts, size=size)

    def owns(self, label: Region | None) -> bool:
        return label is not None and (label.number, label.restarts) == (self.number, self.restarts)

    def add(self, trial: Trial) -> None:
        if self.trials and trial.region and trial.region.size:
            self._resize(trial)
        self.trials.append(trial)

    def _resize(self, trial: Trial) -> None:
        to_beat = self.best.reward
        if trial.reward > to_beat + _NOTABLE_GAIN * abs(to_beat):
            self.successes, self.failures = self.successes + 1, 0
        else:
            self.successes, self.failures = 0, self.failures + 1
        if self.successes == _SUCCESSES_TO_GROW:
            self.size, self.successes = min(2 * self.size, _LARGEST), 0
        if self.failures == max(_FEWEST_FAILURES_TO_SHRINK, len(trial.values)):
            self.size, self.failures = self.size / 2, 0
