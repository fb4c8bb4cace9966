"""A trial: one set of weights, the episodes that were flown with it, and their reward."""

from enum import StrEnum
from statistics import fmean

from gaterun.documents import Model
from gaterun.flight.result import FlightResult
from gaterun.tuning.plan import StudyPlan

CRASH_REWARD = -10_000.0
"""The most that an episode gets if it is not clean. A crash before gate 1 gets twice this."""
_FAILED_SOLVE_PRICE = 100


class StudyStage(StrEnum):
    SEARCH = "search"
    RETEST = "retest"
    TEST = "test"


class Region(Model):
    """The trust region that proposed a trial, as it was then."""

    number: int
    restarts: int
    size: float | None
    """Its side in the unit cube. None during its initial design."""


class Candidate(Model):
    number: int
    """From 1, in the order in which they were proposed."""
    values: list[float]
    """One for each axis of the space."""
    stage: StudyStage = StudyStage.SEARCH
    region: Region | None = None
    repeats: int | None = None
    """The trial of the search that this retests or tests."""


class Episode(Model):
    seed: int
    reward: float
    fault: str | None = None
    """None if it was clean."""
    lap: float | None = None
    """The mean, if it was clean, s."""
    clearance: float | None = None
    cpu_seconds: float = 0

    @classmethod
    def flown(cls, plan: StudyPlan, seed: int, result: FlightResult, seconds: float) -> "Episode":
        settings, clearance = plan.settings, result.min_clearance
        known = {"seed": seed, "clearance": clearance, "cpu_seconds": seconds}
        if not result.success:
            laps = settings.laps if settings.track.closed and settings.laps else 1
            way_to_go = 1 - result.gates_passed / (laps * len(settings.track.gates) + 1)
            fault = result.fault.message if result.fault else "did not finish"
            return cls(reward=CRASH_REWARD * (1 + way_to_go), fault=fault, **known)
        lap = fmean(result.lap_times)
        # Far more than a wider tunnel can gain, on a track of any size.
        shortfall = max((plan.min_clearance or 0) - clearance, 0) / settings.drone.radius
        reward = -lap * (1 + shortfall) - _FAILED_SOLVE_PRICE * result.solver_failure_rate
        return cls(reward=reward, lap=lap, **known)

    @classmethod
    def lost(cls, seed: int, why: str) -> "Episode":
        return cls(seed=seed, reward=2 * CRASH_REWARD, fault=f"was not flown: {why}")

    @property
    def clean(self) -> bool:
        return self.fault is None


class Trial(Candidate):
    episodes: list[Episode]

    @property
    def reward(self) -> float:
        return fmean(episode.reward for episode in self.episodes)

    @property
    def clean(self) -> bool:
        return all(episode.clean for episode in self.episodes)
