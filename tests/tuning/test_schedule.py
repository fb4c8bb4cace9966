"""The search space, the reward, the stages of a study, and the choice of its winner."""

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
from tests.support.studies import LOST, study_plan, trial_with_laps

PLAN = study_plan(episodes=120)
SPACE = Space.of(PLAN)
WITH_CLEARANCE = study_plan(episodes=120, min_clearance=0.3)
BASELINE = study_plan(settings={"controller": "mpcc"})
EXTREME = study_plan(settings={"weights": Weights(q_lag=1e6, mu=1e-6)})
SPACES = [(plan, Space.of(plan)) for plan in (PLAN, WITH_CLEARANCE, BASELINE, EXTREME)]


def search_trials(*laps):
    return [
        trial_with_laps(Candidate(number=number, values=SPACE.values(np.full(8, number / 10))), lap)
        for number, lap in enumerate(laps, 1)
    ]


def test_the_spaces_have_the_papers_sizes():
    assert [len(space.axes) for _, space in SPACES] == [8, 8 + 2, 2 * 7 + 4, 8]


@given(st.sampled_from(SPACES), st.lists(st.floats(0, 1), min_size=18, max_size=18))
def test_every_point_is_valid_weights_and_maps_back(pair, coordinates):
    plan, space = pair
    point = np.array(coordinates[: len(space.axes)])
    values = space.values(point)
    assert space.points([values])[0] == pytest.approx(point, abs=1e-3)
    weights = space.weights(plan, values)
    assert weights.mu == values[[axis.name for axis in space.axes].index("mu")]
    if plan is WITH_CLEARANCE:
        assert weights.widths.w_gate < min(0.55, weights.widths.w_n)


def test_a_clearance_that_no_gate_allows_is_refused():
    with pytest.raises(InputError, match=r"min_clearance: should be under 0\.55 m"):
        Space.of(study_plan(min_clearance=0.6))


def test_the_reward_is_the_papers():
    plan, result = study_plan("sprint"), builtin_flight("sprint").run()

    def reward(plan=plan, **changes):
        return Episode.from_result(plan, 0, result.model_copy(update=changes), 0).reward

    assert reward() == -result.lap_times[0]
    assert reward(solver_failure_rate=0.01) == pytest.approx(reward() - 1)
    early, late = (reward(success=False, gates_passed=count) for count in (1, 3))
    assert early < late < CRASH_REWARD
    assert reward(study_plan("sprint", min_clearance=result.min_clearance)) == reward()
    assert reward(study_plan("sprint", min_clearance=result.min_clearance + 0.02)) < reward() - 0.1


def test_the_winner_is_chosen_by_its_retest_and_reported_on_held_out_seeds():
    trials = search_trials(5.3, 5.0, None, 5.1, 5.2)
    retests = schedule.remaining_retests(PLAN, trials)
    assert [retest.repeats for retest in retests] == [2, 4, 5]
    trials += map(trial_with_laps, retests, (5.0, 5.2, 5.15), (None, 5.2, 5.15))
    [test] = schedule.remaining_tests(PLAN, trials)
    assert (test.repeats, test.values) == (5, trials[4].values)

    seeds = [
        flight.seed
        for trial in (*trials[:6], test)
        for flight in schedule.episode_settings(PLAN, SPACE, trial)
    ]
    assert len(set(seeds)) == len(seeds) == 5 + 5 + 10
    summary = StudySummary.of(PLAN, SPACE, [*trials, trial_with_laps(test, 5.4, 5.6, None, 5.5)])
    assert (summary.best_reward, summary.training_success_rate) == (-5.0, 0.8)
    assert (summary.winner.mean_lap, summary.winner.success_rate) == (5.5, 0.75)


def test_a_finalist_that_keeps_the_clearance_beats_a_faster_one_that_does_not():
    fast, wide, _ = schedule.remaining_retests(WITH_CLEARANCE, search_trials(5.0, 5.1, 5.2))
    retested = [
        trial_with_laps(fast, 5.0, clearance=0.299),
        trial_with_laps(wide, 5.1, clearance=0.31),
    ]
    assert schedule.remaining_tests(WITH_CLEARANCE, retested)[0].repeats == 2


def test_without_a_clean_episode_there_is_no_winner():
    trials = search_trials(None, None)
    assert schedule.remaining_retests(PLAN, trials) == schedule.remaining_tests(PLAN, trials) == []


def test_a_randomized_trial_flies_ten_drones_and_the_test_flies_the_real_one():
    plan = study_plan(settings={"widths": Widths(w_gate=0.3)}, randomize=True)
    flights = schedule.episode_settings(plan, SPACE, Candidate(number=7, values=SPACE.start))
    drawn = [flight.disturbances.sample(flight.seed) for flight in flights]
    assert plan.search_trials == 60
    assert len({value for draw in drawn for value in (draw.mass, draw.thrust, draw.inertia)}) == 30
    test = schedule.episode_settings(
        plan, SPACE, Candidate(number=66, values=SPACE.start, stage="test")
    )
    assert test[0].disturbances == plan.settings.disturbances
    assert test[0].tunnel().w_gate == 0.3


@pytest.mark.parametrize(("version", "errors"), [(1, (0, 0)), (2, (0.5, 0.4))])
def test_only_a_study_of_version_2_randomizes_the_rate_loop(version, errors):
    plan = study_plan(randomize=True, version=version)
    flight, *_ = schedule.episode_settings(plan, SPACE, Candidate(number=7, values=SPACE.start))
    assert (flight.disturbances.motor_lag_error, flight.disturbances.rate_gain_error) == errors


def test_the_comparison_has_fifteen_studies_with_stable_ids():
    def plans():
        return [
            row.plan(sim, 600, 200, 0) for row in comparison.ROWS for sim in comparison.SIMULATORS
        ]

    ids = list(map(comparison.study_id, plans()))
    assert len(set(ids)) == 15
    assert ids == list(map(comparison.study_id, plans()))
    budgets = [600, 200, 200] * 2 + [600] * 3 + [200] * 3 + [600] * 3
    assert [plan.episodes for plan in plans()] == budgets


def test_lost_episodes_are_counted_apart_from_the_success_rates():
    trials = search_trials(5.0, LOST, None, LOST)
    test = Candidate(number=124, values=SPACE.start, stage="test", repeats=1)
    summary = StudySummary.of(PLAN, SPACE, [*trials, trial_with_laps(test, 5.0, LOST, 5.2)])
    assert (summary.training_success_rate, summary.best_reward) == (0.5, -5)
    assert (summary.episodes, summary.flown, summary.lost_episodes) == (4, 7, 3)
    winner = summary.winner
    assert (winner.success_rate, winner.episodes, winner.lost_episodes) == (1, 2, 1)
    assert "2 of 2 tests were clean" in winner.weights.description
    assert StudySummary.of(PLAN, SPACE, search_trials(LOST)).training_success_rate is None


def test_lost_episodes_decide_neither_the_finalists_nor_the_winner():
    trials = search_trials(5.3, 5.2, 5.1, LOST)
    trials.append(trial_with_laps(Candidate(number=5, values=SPACE.start), 5.0, LOST))
    first, second, third = schedule.remaining_retests(PLAN, trials)
    assert (first.repeats, second.repeats, third.repeats) == (5, 3, 2)

    def winner(*laps):
        retests = [
            trial_with_laps(retest, *each)
            for retest, each in zip((first, second), laps, strict=True)
        ]
        return schedule.remaining_tests(PLAN, retests)[0].repeats

    assert winner((5.0, LOST), (5.1, 5.1)) == 5
    assert winner((LOST, LOST), (5.1, None)) == 3
    assert winner((None, None), (LOST, LOST)) == 3


def test_a_resumed_study_retests_each_finalist_once_even_if_their_order_has_changed():
    trials = search_trials(5.0, 5.1, 5.2)
    stored = Candidate(number=121, values=trials[1].values, stage="retest", repeats=2)
    remaining = schedule.remaining_retests(PLAN, [*trials, trial_with_laps(stored, 5.1)])
    assert [(retest.number, retest.repeats) for retest in remaining] == [(122, 1), (123, 3)]


@pytest.mark.parametrize(
    ("fault", "lost"),
    [
        ("was not flown: it had not ended after 120 s", True),
        ("was not flown: the Dask worker tcp://127.0.0.1:4000 was lost", True),
        ("was not flown: the worker process failed; the server's output says why", True),
        ("was not flown: w_gate: should be under 0.55 m", False),
        ("was not flown: gates[2].position: the tunnel is too narrow", False),
        ("hit gate 3", False),
    ],
)
def test_a_stored_episode_is_lost_unless_its_settings_were_at_fault(fault, lost):
    assert Episode.model_validate({"seed": 0, "reward": -2e4, "fault": fault}).lost == lost
