"""Weighted maximum likelihood (WML), an episodic policy search with a Gaussian distribution.

Each generation samples 20 points xₖ from N(μ, diag σ²). With their rewards Rₖ, the update is

    wₖ = exp(β (Rₖ − R_max) / (R_max − R_min)),    β = 3
    μ  = Σ wₖ xₖ / Σ wₖ
    σ² = the unbiased w-weighted variance of the xₖ + σ_min²

The covariance is diagonal because 20 samples cannot fit a full one, which did no better than
random search.
"""

import numpy as np

from gaterun.arrays import Array
from gaterun.tuning.optimiser import Optimiser, clipped_rewards
from gaterun.tuning.trial import Candidate, Trial

_POPULATION_SIZE = 20
_RESTART_INTERVAL = 100
_INVERSE_TEMPERATURE = 3
_MIN_CLEAN_TRIALS = _POPULATION_SIZE // 4
_INITIAL_STD, _MIN_STD = 0.25, 0.05


class Wml(Optimiser):
    def ask(self, number: int) -> Candidate:
        point = self._rng(number).normal(*self.distribution(number))
        return Candidate(number=number, values=self._values(number, point))

    def distribution(self, number: int) -> tuple[Array, Array]:
        """Returns μ and σ for this trial, from the observed trials of earlier generations."""
        restarts, since_restart = divmod(number - 1, _RESTART_INTERVAL)
        mean = self._space.points([self._space.start])[0]
        std = np.full(len(mean), _INITIAL_STD)
        if restarts:
            mean = self._rng(0, restarts).uniform(std, 1 - std)
        generation_start = number - since_restart % _POPULATION_SIZE
        for first in range(number - since_restart, generation_start, _POPULATION_SIZE):
            numbers = range(first, first + _POPULATION_SIZE)
            generation = [trial for trial in self._observations if trial.number in numbers]
            rewards = _generation_rewards(generation)
            if len(generation) < 2 or not np.ptp(rewards):
                continue
            weights = np.exp(_INVERSE_TEMPERATURE * (rewards - rewards.max()) / np.ptp(rewards))
            points = self._space.points([trial.values for trial in generation])
            mean = np.average(points, axis=0, weights=weights)
            std = np.sqrt(np.cov(points.T, aweights=weights).diagonal() + _MIN_STD**2)
        return mean, std


def _generation_rewards(generation: list[Trial]) -> Array:
    """Given enough clean trials, a crash counts as the slowest, so lap times set the weights."""
    rewards = clipped_rewards(generation)
    clean = rewards[np.array([trial.clean for trial in generation], bool)]
    return np.maximum(rewards, clean.min()) if len(clean) >= _MIN_CLEAN_TRIALS else rewards
