"""Plans, made-up trials for the optimisers, and a way to follow a study on disk."""

from gaterun.flight.settings import FlightSettings
from gaterun.track.files import load_track
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.trial import CRASH_REWARD, Episode, Trial


def study_plan(track="split-s", settings=None, **options):
    return StudyPlan(settings=FlightSettings(track=load_track(track), **settings or {}), **options)


def ended_with(candidate, *laps, clearance=0.2):
    """A lap of None is a crash."""
    episodes = [
        Episode(seed=0, reward=-lap, lap=lap, clearance=clearance)
        if lap
        else Episode(seed=0, reward=1.5 * CRASH_REWARD, fault="crashed", clearance=-0.01)
        for lap in laps
    ]
    return Trial(episodes=episodes, **dict(candidate))


def trials_so_far(studies):
    return [trial for entry in studies.all() for trial in studies.trials(entry.id)]
