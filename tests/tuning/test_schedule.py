"""What a study flies, what it is worth, and which trial wins."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaterun.control.weights import Weights
from gaterun.errors import InputError
from gaterun.track.model import Widths
from gaterun.tuning import comparison, schedule
from gaterun.tuning.space import Space
from gaterun.tuning.summary import StudySummary
from gaterun.tuning.trial import CRASH_REWARD, Candidate, Episode
from tests.support.flying import builtin_flight
from tests.support.studies import ended_with, study_plan

PLAN = study_plan(episodes=120)
SPACE = Space.of(PLAN)
CLEAR = study_plan(episodes=120, min_clearance=0.3)
BASELINE = study_plan(settings={"controller": "mpcc"})
EXTREME = study_plan(settings={"weights": Weights(q_lag=1e6, mu=1e-6)})
SPACES = [(plan, Space.of(plan)) for plan in (PLAN, CLEAR, BASELINE, EXTREME)]


def searched(*laps):
    return [
        ended_with(Candidate(number=number, values=SPACE.values(np.full(8, number / 10))), lap)
        for number, lap in enumerate(laps, 1)
    ]


def test_the_spaces_have_the_papers_sizes():
    assert [len(space.axes) for _, space in SPACES] == [8, 8 + 2, 2 * 7 + 4, 8]


@given(st.sampled_from(SPACES), st.lists(st.floats(0, 1), min_size=18, max_size=18))
def test_every_point_is_valid_weights_and_maps_back(pair, shares):
    plan, space = pair
    point = np.array(shares[: len(space.axes)])
    values = space.values(point)
    assert space.points([values])[0] == pytest.approx(point, abs=1e-3)
    weights = space.weights(plan, values)
    assert weights.mu == values[[axis.name for axis in space.axes].index("mu")]
    if plan is CLEAR:
        assert weights.widths.w_gate < min(0.55, weights.widths.w_n)


def test_a_clearance_that_no_gate_allows_is_refused():
    with pytest.raises(InputError, match=r"min_clearance: should be under 0\.55 m"):
        Space.of(study_plan(min_clearance=0.6))


def test_the_reward_is_the_papers():
    plan, result = study_plan("sprint"), builtin_flight("sprint").run()

    def reward(plan=plan, **changes):
        return Episode.flown(plan, 0, result.model_copy(update=changes), 0).reward

    assert reward() == -result.lap_times[0]
    assert reward(solver_failure_rate=0.01) == pytest.approx(reward() - 1)
    early, late = (reward(success=False, gates_passed=count) for count in (1, 3))
    assert early < late < CRASH_REWARD
    assert reward(study_plan("sprint", min_clearance=result.min_clearance)) == reward()
    assert reward(study_plan("sprint", min_clearance=result.min_clearance + 0.02)) < reward() - 0.1


def test_the_winner_is_chosen_by_its_retest_and_reported_on_seeds_of_its_own():
    trials = searched(5.3, 5.0, None, 5.1, 5.2)
    retests = schedule.retests(PLAN, trials)
    assert [it.repeats for it in retests] == [2, 4, 5]
    trials += map(ended_with, retests, (5.0, 5.2, 5.15), (None, 5.2, 5.15))
    [test] = schedule.final_tests(PLAN, trials)
    assert (test.repeats, test.values) == (5, trials[4].values)

    seeds = [it.seed for each in (*trials[:6], test) for it in schedule.flights(PLAN, SPACE, each)]
    assert len(set(seeds)) == len(seeds) == 5 + 5 + 10
    standing = StudySummary.of(PLAN, SPACE, [*trials, ended_with(test, 5.4, 5.6, None, 5.5)])
    assert (standing.best_reward, standing.training_success_rate) == (-5.0, 0.8)
    assert (standing.winner.mean_lap, standing.winner.success_rate) == (5.5, 0.75)


def test_a_finalist_that_keeps_the_clearance_beats_a_faster_one_that_does_not():
    fast, wide, _ = schedule.retests(CLEAR, searched(5.0, 5.1, 5.2))
    retested = [ended_with(fast, 5.0, clearance=0.299), ended_with(wide, 5.1, clearance=0.31)]
    assert schedule.final_tests(CLEAR, retested)[0].repeats == 2


def test_without_a_clean_episode_there_is_no_winner():
    trials = searched(None, None)
    assert schedule.retests(PLAN, trials) == schedule.final_tests(PLAN, trials) == []


def test_a_randomized_trial_flies_ten_drones_and_the_test_flies_the_real_one():
    plan = study_plan(settings={"widths": Widths(w_gate=0.3)}, randomize=True)
    flights = schedule.flights(plan, SPACE, Candidate(number=7, values=SPACE.start))
    drawn = [it.disturbances.draw(it.seed) for it in flights]
    assert plan.search_trials == 60
    assert len({value for it in drawn for value in (it.mass, it.thrust, it.inertia)}) == 30
    test = schedule.flights(plan, SPACE, Candidate(number=66, values=SPACE.start, stage="test"))
    assert test[0].disturbances == plan.settings.disturbances
    assert test[0].tunnel().w_gate == 0.3


def test_the_comparison_has_fifteen_studies_that_are_found_again():
    def plans():
        return [
            it.plan(sim, 600, 200, 0) for it in comparison.ROWS for sim in comparison.SIMULATORS
        ]

    ids = list(map(comparison.study_id, plans()))
    assert len(set(ids)) == 15
    assert ids == list(map(comparison.study_id, plans()))
    assert [it.episodes for it in plans()] == [600, 200, 200] * 2 + [600] * 3 + [200] * 3 + [
        600
    ] * 3
