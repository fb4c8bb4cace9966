"""Weighted maximum likelihood: a Gaussian that follows its best samples."""

import numpy as np

from gaterun.arrays import Array
from gaterun.tuning.optimiser import Optimiser, clipped_rewards
from gaterun.tuning.trial import Candidate, Trial

_GENERATION = 20
_RESTART_EVERY = 100
_GREED = 3
_ENOUGH_CLEAN = _GENERATION // 4
_FIRST_DEVIATION, _LEAST_DEVIATION = 0.25, 0.05


class Wml(Optimiser):
    """Its covariance is diagonal. Twenty samples cannot fit a full one, which does no better than
    random search."""

    def ask(self, number: int) -> Candidate:
        point = self._random(number).normal(*self.distribution(number))
        return Candidate(number=number, values=self._values(number, point))

    def distribution(self, number: int) -> tuple[Array, Array]:
        """Its mean and deviations, from the trials of earlier generations that have ended."""
        restarts, since = divmod(number - 1, _RESTART_EVERY)
        mean = self._space.points([self._space.start])[0]
        deviations = np.full(len(mean), _FIRST_DEVIATION)
        if restarts:
            mean = self._random(0, restarts).uniform(deviations, 1 - deviations)
        for first in range(number - since, number - since % _GENERATION, _GENERATION):
            generation = [it for it in self._trials if first <= it.number < first + _GENERATION]
            rewards = _rewards(generation)
            if len(generation) < 2 or not np.ptp(rewards):
                continue
            shares = np.exp(_GREED * (rewards - rewards.max()) / np.ptp(rewards))
            points = self._space.points([it.values for it in generation])
            mean = np.average(points, axis=0, weights=shares)
            deviations = np.sqrt(np.cov(points.T, aweights=shares).diagonal() + _LEAST_DEVIATION**2)
        return mean, deviations


def _rewards(generation: list[Trial]) -> Array:
    """A crash counts as the slowest lap, or else it would make all laps look alike."""
    rewards = clipped_rewards(generation)
    clean = rewards[np.array([trial.clean for trial in generation], bool)]
    return np.maximum(rewards, clean.min()) if len(clean) >= _ENOUGH_CLEAN else rewards
