"""The optimisers on a synthetic objective with a known optimum."""

import numpy as np
import pytest

from gaterun.tuning.optimiser import RandomSearch, clipped_rewards
from gaterun.tuning.space import Space
from gaterun.tuning.trial import Candidate, RegionSnapshot
from gaterun.tuning.trust_region import TrustRegion
from gaterun.tuning.turbo import Turbo
from gaterun.tuning.wml import Wml
from tests.support.studies import LOST, study_plan, trial_with_laps

PLAN = study_plan(episodes=100)
SPACE = Space.of(PLAN)
BEST = np.array([0.2, 0.3, 0.8, 0.7, 0.25, 0.6, 0.35, 0.75])
REGION = RegionSnapshot(number=1, restarts=0, size=0.8)


def evaluate(candidate):
    """The lap time is a quadratic with a minimum of 5 s, close to a region of crashes."""
    point = SPACE.points([candidate.values])[0]
    return trial_with_laps(candidate, None if point[7] > 0.85 else 5 + np.sum((point - BEST) ** 2))


def search(optimiser, count=100, in_flight=3):
    pending, trials = [], []
    for number in range(1, count + in_flight):
        if number <= count:
            pending.append(optimiser.ask(number))
        if number >= in_flight:
            trials.append(evaluate(pending.pop(0)))
            optimiser.tell(trials[-1])
    return trials


def regret(trials):
    return -max(trial.reward for trial in trials) - 5


def test_turbo_converges_beside_crashes_and_its_state_is_rebuilt_from_its_trials():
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


def test_wml_converges_and_restarts_after_100_episodes():
    plans = [study_plan(episodes=100, settings={"seed": seed}) for seed in range(9)]
    optimisers = [Wml(plan, SPACE) for plan in plans]
    wml_regret = np.median([regret(search(wml)) for wml in optimisers])
    assert wml_regret < 0.7 * np.median(
        [regret(search(RandomSearch(plan, SPACE))) for plan in plans]
    )
    wml = optimisers[0]
    (first, wide), (last, narrow), (restarted_mean, restarted_std) = map(
        wml.distribution, (1, 100, 101)
    )
    assert np.linalg.norm(last - BEST) < np.linalg.norm(first - BEST)
    assert narrow.mean() < wide.mean() == restarted_std.mean()
    assert not np.allclose(restarted_mean, first)


@pytest.mark.parametrize("optimiser_type", [Turbo, Wml, RandomSearch])
def test_many_workers_get_different_trials_and_the_first_is_the_starting_weights(optimiser_type):
    optimiser = optimiser_type(PLAN, SPACE)
    proposed = [optimiser.ask(number).values for number in range(1, 65)]
    assert proposed[0] == SPACE.start
    assert len(set(map(tuple, proposed))) == 64


@pytest.mark.parametrize("optimiser_type", [Turbo, Wml])
def test_a_search_in_which_everything_crashes_continues(optimiser_type):
    optimiser = optimiser_type(PLAN, SPACE)
    for number in range(1, 23):
        candidate = optimiser.ask(number)
        optimiser.tell(trial_with_laps(candidate, None))
    assert np.isfinite(candidate.values).all()


def test_a_resumed_initial_design_flies_the_interrupted_point_and_no_other_twice():
    first, resumed = Turbo(PLAN, SPACE), Turbo(PLAN, SPACE)
    design = [first.ask(number) for number in range(1, 17)]
    for candidate in design[:2] + design[3:]:
        resumed.tell(evaluate(candidate))
    assert resumed.ask(3) == design[2]


def test_a_region_doubles_after_3_successes_and_halves_after_as_many_failures_as_axes():
    region, sizes = TrustRegion(1), []
    for lap in [9, 8, 7, 6, 5, 4, 3] + [3] * 7 + [None]:
        region.add(trial_with_laps(Candidate(number=1, values=SPACE.start, region=REGION), lap))
        sizes.append(region.size)
    assert sizes == [0.8] * 3 + [1.6] * 11 + [0.8]


def test_a_region_below_the_minimum_size_restarts_and_ignores_its_late_trials():
    turbo = Turbo(PLAN, SPACE)
    for number in range(1, 60):
        turbo.tell(trial_with_laps(Candidate(number=number, values=SPACE.start, region=REGION), 5))
    assert turbo.regions[0] == TrustRegion(1, restarts=1)


def test_crashes_are_clipped_to_just_under_the_slow_laps():
    candidate = Candidate(number=1, values=SPACE.start)
    laps = [*np.linspace(5, 5.2, 20), 60, None]
    rewards = clipped_rewards([trial_with_laps(candidate, lap) for lap in laps])
    assert rewards[0] == -5
    assert -5.5 < rewards[-1] < rewards[:-1].min()


def test_lost_trials_neither_shrink_a_trust_region_nor_enter_its_data():
    turbo = Turbo(PLAN, SPACE)
    for number, lap in enumerate([5] + [LOST] * 20, 1):
        turbo.tell(
            trial_with_laps(Candidate(number=number, values=SPACE.start, region=REGION), lap)
        )
    region = turbo.regions[0]
    assert (region.size, region.failures, len(region.trials)) == (0.8, 0, 1)


@pytest.mark.parametrize("optimiser_type", [Turbo, Wml])
def test_lost_episodes_do_not_change_the_next_proposal(optimiser_type):
    trials = search(optimiser_type(PLAN, SPACE), count=19)
    plain, with_losses = optimiser_type(PLAN, SPACE), optimiser_type(PLAN, SPACE)
    lost = trial_with_laps(Candidate(number=20, values=trials[5].values, region=REGION), LOST)
    for trial in trials:
        plain.tell(trial)
        extra = lost.episodes * (trial.number % 2)
        with_losses.tell(trial.model_copy(update={"episodes": trial.episodes + extra}))
    with_losses.tell(lost)
    assert with_losses.ask(21) == plain.ask(21)


@pytest.mark.parametrize("optimiser_type", [Turbo, Wml])
def test_a_search_in_which_every_trial_is_lost_repeats_no_point(optimiser_type):
    optimiser, proposed = optimiser_type(PLAN, SPACE), set()
    for number in range(1, 41):
        candidate = optimiser.ask(number)
        optimiser.tell(trial_with_laps(candidate, LOST))
        proposed.add(tuple(candidate.values))
    assert len(proposed) == 40
