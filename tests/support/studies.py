"""Study plans, synthetic trials, and access to the trials of stored studies."""

from gaterun.flight.settings import FlightSettings
from gaterun.track.files import load_track
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.trial import CRASH_REWARD, Episode, Trial

LOST = "lost"


def study_plan(track="split-s", settings=None, **options):
    return StudyPlan(settings=FlightSettings(track=load_track(track), **settings or {}), **options)


def trial_with_laps(candidate, *laps, clearance=0.2):
    """Each lap is a time in s, None for a crash, or LOST for an episode lost to a worker."""

    def episode(lap):
        if lap == LOST:
            fault = "was not flown: the worker process was ended by a signal (Killed)"
            return Episode(seed=0, reward=2 * CRASH_REWARD, fault=fault)
        if lap is None:
            return Episode(seed=0, reward=1.5 * CRASH_REWARD, fault="crashed", clearance=-0.01)
        return Episode(seed=0, reward=-lap, lap=lap, clearance=clearance)

    return Trial(episodes=list(map(episode, laps)), **dict(candidate))


def stored_trials(studies):
    return [trial for entry in studies.all() for trial in studies.trials(entry.id)]
