"""The course of a study: the search, retests of its best few, and a test of the winner."""

from collections.abc import Sequence

from gaterun.flight.disturbances import TYPICAL_DISTURBANCES
from gaterun.flight.settings import FlightSettings
from gaterun.track.model import Widths
from gaterun.tuning.plan import RANDOMIZED_EPISODES, StudyPlan
from gaterun.tuning.space import Space
from gaterun.tuning.trial import Candidate, StudyStage, Trial

TEST_EPISODES = 10
_RETEST_EPISODES = 5
_FEWEST_FINALISTS, _MOST_FINALISTS, _EPISODES_PER_FINALIST = 2, 5, 40
_FIRST_SEED = {StudyStage.SEARCH: 0, StudyStage.RETEST: 1_000_000, StudyStage.TEST: 2_000_000}
_RANDOMIZED = ("mass_error", "inertia_error", "thrust_error")


def flights(plan: StudyPlan, space: Space, candidate: Candidate) -> list[FlightSettings]:
    """Retests share their seeds, and so do randomized trials: luck in the draw picks no winner."""
    base, stage = plan.settings, candidate.stage
    disturbances = base.disturbances
    if plan.randomize and stage is not StudyStage.TEST:
        errors = {
            it: getattr(disturbances, it) or getattr(TYPICAL_DISTURBANCES, it) for it in _RANDOMIZED
        }
        disturbances = disturbances.model_copy(update=errors)
    first = base.seed + _FIRST_SEED[stage]
    if stage is StudyStage.SEARCH and not plan.randomize:
        first += candidate.number - 1
    weights = space.weights(plan, candidate.values)
    changes = {"weights": weights, "widths": Widths(), "disturbances": disturbances}
    return [
        base.model_copy(update=changes | {"seed": seed % 2**53})
        for seed in range(first, first + _episodes_per_trial(plan, stage))
    ]


def total_episodes(plan: StudyPlan) -> int:
    counts = {
        StudyStage.SEARCH: plan.search_trials,
        StudyStage.RETEST: _finalists(plan),
        StudyStage.TEST: 1,
    }
    return sum(count * _episodes_per_trial(plan, stage) for stage, count in counts.items())


def retests(plan: StudyPlan, trials: Sequence[Trial]) -> list[Candidate]:
    """Once the search is over. There are none if no episode of it was clean."""
    flew = [it for it in in_stage(trials, StudyStage.SEARCH) if any(e.clean for e in it.episodes)]
    best = sorted(flew, key=lambda it: (-it.reward, it.number))[: _finalists(plan)]
    return [
        Candidate(number=number, values=it.values, stage=StudyStage.RETEST, repeats=it.number)
        for number, it in enumerate(best, plan.search_trials + 1)
    ]


def final_tests(plan: StudyPlan, trials: Sequence[Trial]) -> list[Candidate]:
    """Once the retests are over: that of the winner, if there is one."""
    retested = in_stage(trials, StudyStage.RETEST)
    if not retested:
        return []

    def merit(trial: Trial) -> tuple[int, bool, float, int]:
        gaps = (it.clearance or 0 for it in trial.episodes)
        kept_clear = plan.min_clearance is None or min(gaps) >= plan.min_clearance
        return sum(it.clean for it in trial.episodes), kept_clear, trial.reward, -trial.number

    best, number = max(retested, key=merit), plan.search_trials + len(retested) + 1
    return [
        Candidate(number=number, values=best.values, stage=StudyStage.TEST, repeats=best.repeats)
    ]


def in_stage(trials: Sequence[Trial], stage: StudyStage) -> list[Trial]:
    return [trial for trial in trials if trial.stage is stage]


def _finalists(plan: StudyPlan) -> int:
    wanted = max(plan.episodes // _EPISODES_PER_FINALIST, _FEWEST_FINALISTS)
    return min(wanted, _MOST_FINALISTS, plan.search_trials)


def _episodes_per_trial(plan: StudyPlan, stage: StudyStage) -> int:
    if stage is StudyStage.TEST:
        return TEST_EPISODES
    if plan.randomize:
        return RANDOMIZED_EPISODES
    return _RETEST_EPISODES if stage is StudyStage.RETEST else 1
