"""The ask-and-tell interface of the optimisers, random search, and reward clipping."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from gaterun.arrays import Array
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.space import Space
from gaterun.tuning.trial import CRASH_REWARD, Candidate, Episode, Trial

_CLIP_PERCENTILE = 10
_MIN_RELATIVE_RANGE = 0.01


class Optimiser(ABC):
    """Maximises the reward. It saves no state: a study resumes by replaying its trials."""

    def __init__(self, plan: StudyPlan, space: Space) -> None:
        self._plan, self._space = plan, space
        self._observations: list[Trial] = []

    def tell(self, trial: Trial) -> None:
        """Records a trial that has ended. A lost trial is not an observation."""
        if not trial.lost:
            self._observations.append(trial)

    @abstractmethod
    def ask(self, number: int) -> Candidate:
        """Proposes the trial with this number. Earlier trials may still be pending."""

    def _rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self._plan.settings.seed, *stream])

    def _values(self, number: int, point: Array) -> list[float]:
        """Trial 1 gets the starting weights, so that they compete with what the search finds."""
        return self._space.start if number == 1 else self._space.values(point)


class RandomSearch(Optimiser):
    """Samples the unit cube uniformly."""

    def ask(self, number: int) -> Candidate:
        point = self._rng(number).random(len(self._space.axes))
        return Candidate(number=number, values=self._values(number, point))


def clipped_rewards(trials: Sequence[Trial]) -> Array:
    """Returns each trial's mean reward after clipping, with shape (N,). No trial may be lost.

    Raw crash rewards would hide the differences between lap times. With F the 10th percentile of
    the clean rewards, and S the range from F to the best one, an episode's reward R becomes

        clean:      max(R, F)
        not clean:  F − S R / (2 CRASH_REWARD), which lies between F − S and F − S / 2.
    """
    episodes = [episode for trial in trials for episode in trial.episodes]
    clean = [episode.reward for episode in episodes if episode.clean] or [0.0]
    floor = float(np.percentile(clean, _CLIP_PERCENTILE))
    reward_range = max(max(clean) - floor, _MIN_RELATIVE_RANGE * max(abs(floor), 1))

    def clip(episode: Episode) -> float:
        if episode.clean:
            return max(episode.reward, floor)
        return floor - reward_range * episode.reward / (2 * CRASH_REWARD)

    scored = (trial.scored_episodes for trial in trials)
    return np.array([sum(map(clip, episodes)) / len(episodes) for episodes in scored])
