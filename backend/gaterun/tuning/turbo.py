"""TuRBO (Eriksson et al. 2019) with eight trust regions, which bid for each trial by their UCB."""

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
    from gaterun.tuning.surrogate import Surrogate

_REGIONS = 8
_DESIGN_SHARE = 1 / 8  # Of the budget, for the first initial designs of all regions.
_SMALLEST_DESIGN = 2
_POINTS_SCORED = 400
_AXES_MOVED = 20
_RESCALE_GROWTH = 1.1


@dataclass(frozen=True)
class _Bid:
    point: Array
    bound: float


class Turbo(Optimiser):
    def __init__(self, plan: StudyPlan, space: Space) -> None:
        super().__init__(plan, space)
        self._dimensions = len(space.axes)
        affordable = int(_DESIGN_SHARE * plan.search_trials / _REGIONS)
        self._design_size = min(max(affordable, _SMALLEST_DESIGN), 2 * self._dimensions)
        self.regions = [TrustRegion(number) for number in range(1, _REGIONS + 1)]
        self._pending: dict[int, Candidate] = {}
        self._surrogates: dict[int, Surrogate] = {}
        self._bids: dict[int, _Bid] = {}
        self._all_bid_at = 0

    def tell(self, trial: Trial) -> None:
        super().tell(trial)
        self._pending.pop(trial.number, None)
        for index, region in enumerate(self.regions):
            if region.owns(trial.region):
                region.add(trial)
                self._bids.pop(region.number, None)
                if region.exhausted:
                    self.regions[index] = TrustRegion(region.number, region.restarts + 1)
                    self._surrogates.pop(region.number, None)

    def ask(self, number: int) -> Candidate:
        region = min(self.regions, key=self._trials_begun)
        bidders = [it for it in self.regions if len(it.trials) >= self._design_size]
        designing = self._trials_begun(region) < self._design_size or not bidders
        if designing:
            point = self._design_point(region, number)
        else:
            self._collect_bids(bidders, number)
            region = max(bidders, key=lambda it: self._bids[it.number].bound)
            point = self._bids.pop(region.number).point
        label = region.label(designing=designing)
        candidate = Candidate(number=number, values=self._values(number, point), region=label)
        self._pending[number] = candidate
        return candidate

    def _pending_in(self, region: TrustRegion) -> list[Candidate]:
        return [it for it in self._pending.values() if region.owns(it.region)]

    def _trials_begun(self, region: TrustRegion) -> int:
        return len(region.trials) + len(self._pending_in(region))

    def _design_point(self, region: TrustRegion, number: int) -> Array:
        """The next of its Latin hypercube. More workers than that has points get random ones."""
        random = self._random(0, region.number, region.restarts)
        strata = random.permuted(np.indices((self._design_size, self._dimensions))[0], axis=0)
        design: Array = (strata + random.random(strata.shape)) / self._design_size
        begun = [it.values for it in (*region.trials, *self._pending_in(region))]
        if self._space.start in begun:
            design = design[1:]
        unused = (point for point in design if self._space.values(point) not in begun)
        return next(unused, self._random(number).random(self._dimensions))

    def _collect_bids(self, bidders: list[TrustRegion], number: int) -> None:
        """A bid stands until its region learns something, or the clipping of rewards has moved."""
        if len(self._trials) > _RESCALE_GROWTH * self._all_bid_at:
            self._bids, self._all_bid_at = {}, len(self._trials)
        rewards = clipped_rewards(self._trials)
        by_number = dict(zip((it.number for it in self._trials), rewards, strict=True))
        for region in bidders:
            if region.number not in self._bids:
                own = np.array([by_number[it.number] for it in region.trials])
                self._bids[region.number] = self._bid(region, own, rewards.std() or 1, number)

    def _bid(self, region: TrustRegion, rewards: Array, scale: float, number: int) -> _Bid:
        # Imported here, so that the initial design is already flying while torch loads.
        from gaterun.tuning.surrogate import Surrogate

        if region.number not in self._surrogates:
            self._surrogates[region.number] = Surrogate(self._dimensions)
        surrogate = self._surrogates[region.number]
        points = self._space.points([it.values for it in region.trials])
        pending = self._space.points([it.values for it in self._pending_in(region)])
        surrogate.learn(points, rewards, scale, pending)

        lengths, center = surrogate.lengthscales, self._space.points([region.best.values])[0]
        reach = region.size / 2 * lengths / np.exp(np.log(lengths).mean())
        low, high = np.clip(center - reach, 0, 1), np.clip(center + reach, 0, 1)
        random, shape = self._random(number, region.number), (_POINTS_SCORED, self._dimensions)
        moved = random.random(shape) < _AXES_MOVED / self._dimensions
        scored = np.where(moved, random.uniform(low, high, shape), center)
        bounds = surrogate.upper_bounds(scored)
        return _Bid(scored[bounds.argmax()], float(bounds.max()))
