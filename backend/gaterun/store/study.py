"""A stored study: its plan, and how far it has come."""

from datetime import datetime
from typing import Literal

from gaterun.documents import Model
from gaterun.tuning.plan import Method, StudyPlan
from gaterun.tuning.space import Space
from gaterun.tuning.summary import StudySummary
from gaterun.tuning.trial import Candidate

StudyState = Literal["running", "paused", "interrupted", "cancelled", "finished"]
RESUMABLE: tuple[StudyState, ...] = ("paused", "interrupted")


class Activity(Model):
    """What a running study is doing now."""

    note: str
    """In words."""
    running: list[Candidate] = []
    workers: int = 0
    seconds_left: float | None = None


class StudyEntry(Model):
    """A line of the list of studies."""

    id: str
    name: str
    method: Method
    started_at: datetime
    state: StudyState
    error: str | None
    """Why it was interrupted, if that is known."""
    wall_seconds: float
    """Spent running."""
    standing: StudySummary
    activity: Activity | None


class Study(Model):
    entry: StudyEntry
    plan: StudyPlan
    space: Space
