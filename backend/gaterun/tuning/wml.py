"""Weighted maximum likelihood (Romero et al. 2023): a Gaussian that follows its best samples."""

import numpy as np

from gaterun.arrays import Array
from gaterun.tuning.optimiser import Optimiser, clipped_rewards
from gaterun.tuning.trial import Candidate

_GENERATION = 20
_RESTART_EVERY = 100
_GREED = 3
_FIRST_DEVIATION, _LEAST_DEVIATION = 0.25, 0.05


class Wml(Optimiser):
    def ask(self, number: int) -> Candidate:
        mean, covariance = self.distribution(number)
        point = self._random(number).multivariate_normal(mean, covariance, method="cholesky")
        return Candidate(number=number, values=self._values(number, point))

    def distribution(self, number: int) -> tuple[Array, Array]:
        """For this trial, from those of the earlier generations that have ended by now."""
        restarts, since = divmod(number - 1, _RESTART_EVERY)
        identity = np.eye(len(self._space.axes))
        mean = self._space.points([self._space.start])[0]
        if restarts:
            mean = self._random(0, restarts).uniform(
                _FIRST_DEVIATION, 1 - _FIRST_DEVIATION, len(mean)
            )
        covariance = _FIRST_DEVIATION**2 * identity
        for first in range(number - since, number - since % _GENERATION, _GENERATION):
            generation = [it for it in self._trials if first <= it.number < first + _GENERATION]
            rewards = clipped_rewards(generation)
            if len(generation) < 2 or not np.ptp(rewards):
                continue
            shares = np.exp(_GREED * (rewards - rewards.max()) / np.ptp(rewards))
            points = self._space.points([it.values for it in generation])
            mean = np.average(points, axis=0, weights=shares)
            fitted = np.cov(points.T, aweights=shares)
            covariance = fitted + _LEAST_DEVIATION**2 * identity
        return mean, covariance
