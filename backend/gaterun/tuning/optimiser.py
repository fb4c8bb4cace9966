"""What the optimisers share. Each one's state follows from the trials that it has been told."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from gaterun.arrays import Array
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.space import Space
from gaterun.tuning.trial import CRASH_REWARD, Candidate, Episode, Trial

_CLIPPED_PERCENTILE = 10
_LEAST_SPREAD = 0.01


class Optimiser(ABC):
    def __init__(self, plan: StudyPlan, space: Space) -> None:
        self._plan, self._space = plan, space
        self._trials: list[Trial] = []

    def tell(self, trial: Trial) -> None:
        self._trials.append(trial)

    @abstractmethod
    def ask(self, number: int) -> Candidate:
        """May be called again before the last one's trial is told."""

    def _random(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self._plan.settings.seed, *purpose])

    def _values(self, number: int, point: Array) -> list[float]:
        """Trial 1 is the weights that the study started from, so that it never ends worse."""
        return self._space.start if number == 1 else self._space.values(point)


class RandomSearch(Optimiser):
    def ask(self, number: int) -> Candidate:
        point = self._random(number).random(len(self._space.axes))
        return Candidate(number=number, values=self._values(number, point))


def clipped_rewards(trials: Sequence[Trial]) -> Array:
    """Rewards to learn from. Crashes lie just under the slow laps, where they drown nothing."""
    clean = [it.reward for trial in trials for it in trial.episodes if it.clean] or [0.0]
    floor = float(np.percentile(clean, _CLIPPED_PERCENTILE))
    spread = max(max(clean) - floor, _LEAST_SPREAD * max(abs(floor), 1))

    def clipped(episode: Episode) -> float:
        if episode.clean:
            return max(episode.reward, floor)
        return floor - spread * episode.reward / (2 * CRASH_REWARD)

    return np.array([sum(map(clipped, it.episodes)) / len(it.episodes) for it in trials])
