"""Trust-region Bayesian optimisation (TuRBO; Eriksson et al. 2019) with eight regions.

Each region starts from a Latin hypercube design, and fits its own Gaussian process to its own
trials. The next trial is the point with the highest upper confidence bound (UCB) in any region:

    x = argmax over regions j and points x in box j of  μⱼ(x) + σⱼ(x)

Box j is centred on the region's best trial. Its side along axis i is L ℓᵢ / (Πₖ ℓₖ)^(1/D), where L
is the region's size, ℓ are its lengthscales, and D is the number of axes.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gaterun.arrays import Array
from gaterun.tuning.optimiser import Optimiser, clipped_rewards
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.space import Space
from gaterun.tuning.trial import Candidate, Trial
from gaterun.tuning.trust_region import TrustRegion

if TYPE_CHECKING:
    from gaterun.tuning.surrogate import GaussianProcess

_REGION_COUNT = 8
_DESIGN_FRACTION = 1 / 8  # The first initial designs of all regions get this much of the budget.
_MIN_DESIGN_SIZE = 2
_ACQUISITION_SAMPLES = 400
_PERTURBED_AXES = 20  # A sample differs from the box's centre along this many axes on average.
_REFRESH_GROWTH = 1.1


@dataclass(frozen=True)
class _AcquisitionMaximum:
    point: Array
    ucb: float


class Turbo(Optimiser):
    def __init__(self, plan: StudyPlan, space: Space) -> None:
        super().__init__(plan, space)
        self._dimensions = len(space.axes)
        design_budget = int(_DESIGN_FRACTION * plan.search_trials / _REGION_COUNT)
        self._design_size = min(max(design_budget, _MIN_DESIGN_SIZE), 2 * self._dimensions)
        self.regions = [TrustRegion(number) for number in range(1, _REGION_COUNT + 1)]
        self._pending: dict[int, Candidate] = {}
        self._lost: list[Trial] = []
        self._models: dict[int, GaussianProcess] = {}
        self._maxima: dict[int, _AcquisitionMaximum] = {}
        self._observations_at_refresh = 0

    def tell(self, trial: Trial) -> None:
        super().tell(trial)
        self._pending.pop(trial.number, None)
        for index, region in enumerate(self.regions):
            if not region.matches(trial.region):
                continue
            self._maxima.pop(region.number, None)
            if trial.lost:
                self._lost.append(trial)
                continue
            region.add(trial)
            if region.needs_restart:
                self.regions[index] = TrustRegion(region.number, region.restarts + 1)
                self._models.pop(region.number, None)

    def ask(self, number: int) -> Candidate:
        region = min(self.regions, key=self._trials_started)
        ready = [region for region in self.regions if len(region.trials) >= self._design_size]
        in_initial_design = self._trials_started(region) < self._design_size or not ready
        if in_initial_design:
            point = self._design_point(region, number)
        else:
            self._update_maxima(ready, number)
            region = max(ready, key=lambda region: self._maxima[region.number].ucb)
            point = self._maxima.pop(region.number).point
        snapshot = region.snapshot(in_initial_design=in_initial_design)
        candidate = Candidate(number=number, values=self._values(number, point), region=snapshot)
        self._pending[number] = candidate
        return candidate

    def _pending_in(self, region: TrustRegion) -> list[Candidate]:
        return [pending for pending in self._pending.values() if region.matches(pending.region)]

    def _trials_started(self, region: TrustRegion) -> int:
        return len(region.trials) + len(self._pending_in(region))

    def _design_point(self, region: TrustRegion, number: int) -> Array:
        """Returns the next point of the region's Latin hypercube, or a random one if none is left.

        Of n points, point k has xₖᵢ = (πᵢ(k) + uₖᵢ) / n, where πᵢ is a random permutation of
        0 … n − 1 and u is uniform in [0, 1). So each of an axis's n strata holds one point.
        """
        rng = self._rng(0, region.number, region.restarts)
        strata = rng.permuted(np.indices((self._design_size, self._dimensions))[0], axis=0)
        design: Array = (strata + rng.random(strata.shape)) / self._design_size
        # A lost point counts as used. If it were lost every time, it would take the whole budget.
        lost = [trial for trial in self._lost if region.matches(trial.region)]
        used = [trial.values for trial in (*region.trials, *self._pending_in(region), *lost)]
        if self._space.start in used:
            design = design[1:]
        unused = (point for point in design if self._space.values(point) not in used)
        return next(unused, self._rng(number).random(self._dimensions))

    def _update_maxima(self, regions: list[TrustRegion], number: int) -> None:
        """A region's maximum is cached until one of its trials ends.

        The reward clipping depends on all trials, so all maxima expire when those grow by 10%.
        """
        trials = self._observations
        if len(trials) > _REFRESH_GROWTH * self._observations_at_refresh:
            self._maxima, self._observations_at_refresh = {}, len(trials)
        rewards = clipped_rewards(trials)
        by_number = dict(zip((trial.number for trial in trials), rewards, strict=True))
        for region in regions:
            if region.number not in self._maxima:
                own_rewards = np.array([by_number[trial.number] for trial in region.trials])
                self._maxima[region.number] = self._maximise_acquisition(
                    region, own_rewards, rewards.std() or 1, number
                )

    def _maximise_acquisition(
        self, region: TrustRegion, rewards: Array, scale: float, number: int
    ) -> _AcquisitionMaximum:
        # Imported here, so that the initial design is already flying while torch loads.
        from gaterun.tuning.surrogate import GaussianProcess

        if region.number not in self._models:
            self._models[region.number] = GaussianProcess(self._dimensions)
        model = self._models[region.number]
        points = self._space.points([trial.values for trial in region.trials])
        pending = self._space.points([candidate.values for candidate in self._pending_in(region)])
        model.fit(points, rewards, scale, pending)

        lengthscales, center = model.lengthscales, self._space.points([region.best.values])[0]
        half_sides = region.size / 2 * lengthscales / np.exp(np.log(lengthscales).mean())
        low, high = np.clip(center - half_sides, 0, 1), np.clip(center + half_sides, 0, 1)
        rng, shape = self._rng(number, region.number), (_ACQUISITION_SAMPLES, self._dimensions)
        perturbed = rng.random(shape) < _PERTURBED_AXES / self._dimensions
        samples = np.where(perturbed, rng.uniform(low, high, shape), center)
        ucb = model.upper_confidence_bound(samples)
        return _AcquisitionMaximum(samples[ucb.argmax()], float(ucb.max()))
