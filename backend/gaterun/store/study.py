"""A stored study: its plan and its progress."""

from datetime import datetime
from typing import Literal

from gaterun.documents import Model
from gaterun.tuning.plan import Method, StudyPlan
from gaterun.tuning.space import Space
from gaterun.tuning.summary import StudySummary
from gaterun.tuning.trial import Candidate

StudyState = Literal["running", "paused", "interrupted", "cancelled", "finished"]
RESUMABLE: tuple[StudyState, ...] = ("paused", "interrupted")


class ExcludedWorker(Model):
    """A worker that the study has stopped using."""

    worker: str
    reason: str


class Activity(Model):
    """What a running study is doing now."""

    note: str
    """A short description of the current stage."""
    running: list[Candidate] = []
    """The candidates that are being flown."""
    workers: int = 0
    """The number of episodes that may fly at once."""
    seconds_left: float | None = None
    excluded_workers: list[ExcludedWorker] = []


class StudyEntry(Model):
    """An entry in the list of studies."""

    id: str
    name: str
    method: Method
    started_at: datetime
    state: StudyState
    error: str | None
    """Why it was interrupted, if that is known."""
    wall_seconds: float
    """The time spent running, in s."""
    standing: StudySummary
    activity: Activity | None


class Study(Model):
    entry: StudyEntry
    plan: StudyPlan
    space: Space
