"""The progress and the result of a study, computed from its trials."""

from collections.abc import Sequence
from statistics import fmean

from gaterun.control.weights import Weights
from gaterun.documents import Model
from gaterun.tuning.plan import METHOD_NAMES, StudyPlan
from gaterun.tuning.schedule import in_stage, total_episodes
from gaterun.tuning.space import Space
from gaterun.tuning.trial import StudyStage, Trial


class Winner(Model):
    """The best weights. Their figures come from the final test, on held-out seeds."""

    trial: int
    """The number of the search trial that found the weights."""
    weights: Weights
    episodes: int
    """The number of test episodes, without the lost ones."""
    success_rate: float
    """The fraction of those episodes that were clean (SR)."""
    mean_lap: float | None
    """The mean lap time of the clean episodes, in s."""
    min_clearance: float | None
    """The minimum clearance in the test, in m."""
    lost_episodes: int = 0
    """The number of test episodes that were lost to failing workers."""


class StudySummary(Model):
    episodes: int
    """The number of search episodes that have ended, lost ones included."""
    flown: int
    """The number of episodes of all stages that have ended, lost ones included."""
    to_fly: int
    """The number of episodes in the whole study."""
    episode_seconds: float
    """The processor time of all episodes so far, in s."""
    best_reward: float | None
    """The highest reward of a clean search trial."""
    training_success_rate: float | None
    """The fraction of the search's episodes that were clean (TSR). Lost ones are left out."""
    winner: Winner | None
    lost_episodes: int = 0
    """The number of episodes of all stages that were lost to failing workers."""

    @classmethod
    def of(cls, plan: StudyPlan, space: Space, trials: Sequence[Trial]) -> "StudySummary":
        search, tests = in_stage(trials, StudyStage.SEARCH), in_stage(trials, StudyStage.TEST)
        successes = [episode.clean for trial in search for episode in trial.scored_episodes]
        ended = [episode for trial in trials for episode in trial.episodes]
        return cls(
            episodes=sum(len(trial.episodes) for trial in search),
            flown=len(ended),
            to_fly=len(ended) if tests else total_episodes(plan),
            episode_seconds=sum(episode.cpu_seconds for episode in ended),
            best_reward=max((trial.reward for trial in search if trial.clean), default=None),
            training_success_rate=fmean(successes) if successes else None,
            winner=_winner(plan, space, tests[0]) if tests and not tests[0].lost else None,
            lost_episodes=sum(episode.lost for episode in ended),
        )


def _winner(plan: StudyPlan, space: Space, test: Trial) -> Winner:
    settings, episodes = plan.settings, test.scored_episodes
    laps = [episode.lap for episode in episodes if episode.lap is not None]
    clearances = [episode.clearance for episode in episodes if episode.clearance is not None]
    description = (
        f"Tuned by {METHOD_NAMES[plan.method]} in {plan.episodes} episodes for the "
        f"{settings.drone.name} on {settings.track.name}, with the {settings.model} model in "
        f"{settings.simulator_type.label_in_sentence}. "
        f"{len(laps)} of {len(episodes)} tests were clean"
    ) + (f", at {fmean(laps):.3f} s a lap." if laps else ".")
    labels = {"name": plan.title, "description": description}
    return Winner(
        trial=test.repeats or test.number,
        weights=space.weights(plan, test.values).model_copy(update=labels),
        episodes=len(episodes),
        success_rate=len(laps) / len(episodes),
        mean_lap=fmean(laps) if laps else None,
        min_clearance=min(clearances, default=None),
        lost_episodes=len(test.episodes) - len(episodes),
    )
