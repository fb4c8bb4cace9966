"""Trials, their episodes, and the reward.

An episode is one flight. A trial is one set of weights with the episodes that evaluated it.
"""

import re
from enum import StrEnum
from statistics import fmean
from typing import Any

from pydantic import model_validator

from gaterun.documents import Model
from gaterun.flight.result import FlightResult
from gaterun.tuning.plan import StudyPlan

CRASH_REWARD = -10_000.0
"""The highest reward of an episode that is not clean. A crash before gate 1 gets twice this."""
LOST_PREFIX = "was not flown: "
"""The start of a lost episode's fault, which is how stored episodes are marked as lost."""
_SOLVER_FAILURE_PENALTY = 100
# Older studies also use the prefix for invalid settings, whose errors begin with the field's name.
_LOST_FAULT = re.compile(rf"{LOST_PREFIX}(?![\w.\[\]]+: )")


class StudyStage(StrEnum):
    SEARCH = "search"
    RETEST = "retest"
    TEST = "test"


class RegionSnapshot(Model):
    """The state of a trust region at the moment when it proposed a trial."""

    number: int
    restarts: int
    size: float | None
    """The base side length in the unit cube, or null during the region's initial design."""


class Candidate(Model):
    """A set of weights to evaluate."""

    number: int
    """The position in the order of proposal, from 1."""
    values: list[float]
    """One value for each axis of the search space."""
    stage: StudyStage = StudyStage.SEARCH
    region: RegionSnapshot | None = None
    repeats: int | None = None
    """The number of the search trial that this one retests or tests."""


class Episode(Model):
    seed: int
    reward: float
    """The reward, which means nothing if the episode was lost."""
    fault: str | None = None
    """Why the episode was not clean, or null if it was."""
    lap: float | None = None
    """The mean lap time of a clean episode, in s."""
    clearance: float | None = None
    """The minimum clearance, in m."""
    cpu_seconds: float = 0
    lost: bool = False
    """Whether failing workers kept it from being flown. A lost episode counts in no statistic."""

    @classmethod
    def from_result(
        cls, plan: StudyPlan, seed: int, result: FlightResult, cpu_seconds: float
    ) -> "Episode":
        """Scores a flight.

            clean:      R = −T (1 + max(c_min − c, 0) / r) − 100 f
            not clean:  R = −10,000 (2 − gates passed / (gates to pass + 1))

        T is the mean lap time in s, and f is the fraction of solves that failed. The clearance c,
        the plan's minimum clearance c_min and the drone's radius r are in m.
        """
        settings, clearance = plan.settings, result.min_clearance
        common = {"seed": seed, "clearance": clearance, "cpu_seconds": cpu_seconds}
        if not result.success:
            laps = settings.laps if settings.track.closed and settings.laps else 1
            remaining = 1 - result.gates_passed / (laps * len(settings.track.gates) + 1)
            fault = result.fault.message if result.fault else "did not finish"
            return cls(reward=CRASH_REWARD * (1 + remaining), fault=fault, **common)
        lap = fmean(result.lap_times)
        # This penalty is far larger than the gain from a wider tunnel, on a track of any size.
        shortfall = max((plan.min_clearance or 0) - clearance, 0) / settings.drone.radius
        reward = -lap * (1 + shortfall) - _SOLVER_FAILURE_PENALTY * result.solver_failure_rate
        return cls(reward=reward, lap=lap, **common)

    @classmethod
    def unflyable(cls, seed: int, reason: str) -> "Episode":
        """Scores settings that are invalid or break the solver like a crash before gate 1."""
        return cls(seed=seed, reward=2 * CRASH_REWARD, fault=f"cannot be flown: {reason}")

    @classmethod
    def lost_to_workers(cls, seed: int, reason: str) -> "Episode":
        return cls(seed=seed, reward=2 * CRASH_REWARD, fault=LOST_PREFIX + reason, lost=True)

    @property
    def clean(self) -> bool:
        return self.fault is None

    @model_validator(mode="before")
    @classmethod
    def _derive_lost(cls, fields: Any) -> Any:
        if isinstance(fields, dict) and _LOST_FAULT.match(str(fields.get("fault"))):
            return {"lost": True} | fields
        return fields


class Trial(Candidate):
    """A candidate with the episodes that evaluated it."""

    episodes: list[Episode]

    @property
    def scored_episodes(self) -> list[Episode]:
        """The episodes that were not lost. Only these say anything about the weights."""
        return [episode for episode in self.episodes if not episode.lost]

    @property
    def lost(self) -> bool:
        """Whether every episode was lost. Such a trial has no reward."""
        return not self.scored_episodes

    @property
    def reward(self) -> float:
        return fmean(episode.reward for episode in self.scored_episodes)

    @property
    def clean(self) -> bool:
        return not self.lost and all(episode.clean for episode in self.scored_episodes)
