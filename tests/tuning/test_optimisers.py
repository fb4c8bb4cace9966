"""The optimisers on a made-up landscape whose best point is known."""

import numpy as np
import pytest

from gaterun.tuning.optimiser import RandomSearch, clipped_rewards
from gaterun.tuning.space import Space
from gaterun.tuning.trial import Candidate, Region
from gaterun.tuning.trust_region import TrustRegion
from gaterun.tuning.turbo import Turbo
from gaterun.tuning.wml import Wml
from tests.support.studies import ended_with, study_plan

PLAN = study_plan(episodes=100)
SPACE = Space.of(PLAN)
BEST = np.array([0.2, 0.3, 0.8, 0.7, 0.25, 0.6, 0.35, 0.75])
REGION = Region(number=1, restarts=0, size=0.8)


def flown(candidate):
    """5 s at best, with a cliff not far from there."""
    point = SPACE.points([candidate.values])[0]
    return ended_with(candidate, None if point[7] > 0.85 else 5 + np.sum((point - BEST) ** 2))


def search(optimiser, count=100, in_flight=3):
    flying, trials = [], []
    for number in range(1, count + in_flight):
        if number <= count:
            flying.append(optimiser.ask(number))
        if number >= in_flight:
            trials.append(flown(flying.pop(0)))
            optimiser.tell(trials[-1])
    return trials


def regret(trials):
    return -max(trial.reward for trial in trials) - 5


def test_turbo_closes_in_beside_a_cliff_and_its_state_follows_from_its_trials():
    turbo = Turbo(PLAN, SPACE)
    trials = search(turbo)
    assert regret(trials) < regret(search(RandomSearch(PLAN, SPACE))) / 4
    assert {trial.region.number for trial in trials} == set(range(1, 9))
    assert len({tuple(trial.values) for trial in trials}) == 100

    resumed = Turbo(PLAN, SPACE)
    for trial in trials:
        resumed.tell(trial)
    assert resumed.regions == turbo.regions
    assert resumed.ask(101).region.size is not None


def test_wml_closes_in_and_begins_anew_after_100_episodes():
    plans = [study_plan(episodes=100, settings={"seed": seed}) for seed in range(9)]
    tuners = [Wml(plan, SPACE) for plan in plans]
    ours = np.median([regret(search(wml)) for wml in tuners])
    assert ours < 0.7 * np.median([regret(search(RandomSearch(plan, SPACE))) for plan in plans])
    wml = tuners[0]
    (first, wide), (last, narrow), (again, anew) = map(wml.distribution, (1, 100, 101))
    assert np.linalg.norm(last - BEST) < np.linalg.norm(first - BEST)
    assert narrow.mean() < wide.mean() == anew.mean()
    assert not np.allclose(again, first)


@pytest.mark.parametrize("kind", [Turbo, Wml, RandomSearch])
def test_many_workers_get_different_trials_and_the_first_is_the_starting_weights(kind):
    optimiser = kind(PLAN, SPACE)
    asked = [optimiser.ask(number).values for number in range(1, 65)]
    assert asked[0] == SPACE.start
    assert len(set(map(tuple, asked))) == 64


@pytest.mark.parametrize("kind", [Turbo, Wml])
def test_a_search_in_which_everything_crashes_goes_on(kind):
    optimiser = kind(PLAN, SPACE)
    for number in range(1, 23):
        candidate = optimiser.ask(number)
        optimiser.tell(ended_with(candidate, None))
    assert np.isfinite(candidate.values).all()


def test_a_resumed_initial_design_flies_the_point_that_was_cut_off_and_no_other_twice():
    first, resumed = Turbo(PLAN, SPACE), Turbo(PLAN, SPACE)
    design = [first.ask(number) for number in range(1, 17)]
    for candidate in design[:2] + design[3:]:
        resumed.tell(flown(candidate))
    assert resumed.ask(3) == design[2]


def test_a_region_doubles_after_3_successes_and_halves_after_as_many_failures_as_axes():
    region, sizes = TrustRegion(1), []
    for lap in [9, 8, 7, 6, 5, 4, 3] + [3] * 7 + [None]:
        region.add(ended_with(Candidate(number=1, values=SPACE.start, region=REGION), lap))
        sizes.append(region.size)
    assert sizes == [0.8] * 3 + [1.6] * 11 + [0.8]


def test_a_region_that_has_shrunk_away_restarts_and_ignores_its_stragglers():
    turbo = Turbo(PLAN, SPACE)
    for number in range(1, 60):
        turbo.tell(ended_with(Candidate(number=number, values=SPACE.start, region=REGION), 5))
    assert turbo.regions[0] == TrustRegion(1, restarts=1)


def test_crashes_are_clipped_to_just_under_the_slow_laps():
    candidate = Candidate(number=1, values=SPACE.start)
    laps = [*np.linspace(5, 5.2, 20), 60, None]
    rewards = clipped_rewards([ended_with(candidate, lap) for lap in laps])
    assert rewards[0] == -5
    assert -5.5 < rewards[-1] < rewards[:-1].min()
