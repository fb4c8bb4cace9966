"""How a study stands, summed up from its trials."""

from collections.abc import Sequence
from statistics import fmean

from gaterun.control.weights import Weights
from gaterun.documents import Model
from gaterun.tuning.plan import METHOD_NAMES, StudyPlan
from gaterun.tuning.schedule import in_stage, total_episodes
from gaterun.tuning.space import Space
from gaterun.tuning.trial import StudyStage, Trial


class Winner(Model):
    """The figures are those of the final test, on seeds that had no part in the choice."""

    trial: int
    """The trial of the search that found it."""
    weights: Weights
    episodes: int
    success_rate: float
    mean_lap: float | None
    """Of the clean episodes, s."""
    min_clearance: float | None


class StudySummary(Model):
    episodes: int
    """Of the search, so far."""
    flown: int
    """With the retests and the test."""
    to_fly: int
    """In all."""
    episode_seconds: float
    """The processor time of all that were flown."""
    best_reward: float | None
    """Of the search's clean trials."""
    training_success_rate: float | None
    winner: Winner | None

    @classmethod
    def of(cls, plan: StudyPlan, space: Space, trials: Sequence[Trial]) -> "StudySummary":
        search, tests = in_stage(trials, StudyStage.SEARCH), in_stage(trials, StudyStage.TEST)
        trained = [episode.clean for trial in search for episode in trial.episodes]
        flown = [episode for trial in trials for episode in trial.episodes]
        return cls(
            episodes=len(trained),
            flown=len(flown),
            to_fly=len(flown) if tests else total_episodes(plan),
            episode_seconds=sum(episode.cpu_seconds for episode in flown),
            best_reward=max((trial.reward for trial in search if trial.clean), default=None),
            training_success_rate=fmean(trained) if trained else None,
            winner=_winner(plan, space, tests[0]) if tests else None,
        )


def _winner(plan: StudyPlan, space: Space, test: Trial) -> Winner:
    settings, count = plan.settings, len(test.episodes)
    laps = [it.lap for it in test.episodes if it.lap is not None]
    gaps = [it.clearance for it in test.episodes if it.clearance is not None]
    description = (
        f"Tuned by {METHOD_NAMES[plan.method]} in {plan.episodes} episodes for the "
        f"{settings.drone.name} on {settings.track.name}, with the {settings.model} model in "
        f"{settings.simulator_type.label_in_sentence}. {len(laps)} of {count} tests were clean"
    ) + (f", at {fmean(laps):.3f} s a lap." if laps else ".")
    words = {"name": plan.title, "description": description}
    return Winner(
        trial=test.repeats or test.number,
        weights=space.weights(plan, test.values).model_copy(update=words),
        episodes=count,
        success_rate=len(laps) / count,
        mean_lap=fmean(laps) if laps else None,
        min_clearance=min(gaps, default=None),
    )
