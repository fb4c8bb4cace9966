"""What runs in worker processes in the background."""

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from gaterun.control.acados import BridgedSolver
from gaterun.control.minimum_time import MinimumTimeLap, solve_minimum_time_lap
from gaterun.control.problem import TunnelForm, mpcc_problem
from gaterun.control.rotors import ModelKind
from gaterun.control.terminal_set import TerminalSet, solve_terminal_set
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings, Setup
from gaterun.identify.fit import identify
from gaterun.identify.logs import read_log
from gaterun.identify.mapping import LogMapping
from gaterun.identify.report import Identification
from gaterun.sim.episode import simulated_flight
from gaterun.tuning.optimiser import Optimiser, RandomSearch
from gaterun.tuning.plan import Method, StudyPlan
from gaterun.tuning.space import Space
from gaterun.tuning.trial import Candidate
from gaterun.tuning.turbo import Turbo
from gaterun.tuning.wml import Wml
from gaterun.vehicle.drone import Drone
from gaterun.workers.worker import Inbox

# A live flight and the designer's preview come first, and then what a flight waits for.
_NICE_TERMINAL_SET = 3
_NICE_LIMIT_LAP = _NICE_FIT = _NICE_OPTIMISER = 10
_NICE_EPISODES = 19
_OPTIMISERS: dict[Method, Callable[[StudyPlan, Space], Optimiser]] = {
    Method.TURBO: Turbo,
    Method.WML: Wml,
    Method.RANDOM: RandomSearch,
}


def build_solver(inbox: Inbox) -> Iterator[bool]:
    BridgedSolver(mpcc_problem(TunnelForm.BARRIER, ModelKind.NOMINAL))
    yield True


def find_terminal_set(setup: Setup, inbox: Inbox) -> Iterator[TerminalSet]:
    os.nice(_NICE_TERMINAL_SET)
    yield solve_terminal_set(setup.tunnel().centerline, setup.drone)


def find_minimum_time_lap(setup: Setup, inbox: Inbox) -> Iterator[MinimumTimeLap]:
    os.nice(_NICE_LIMIT_LAP)
    yield solve_minimum_time_lap(setup.track, setup.tunnel().centerline, setup.drone)


@dataclass(frozen=True)
class TimedFlight:
    result: FlightResult
    cpu_seconds: float
    """With its set-up."""


def fly_timed(settings: FlightSettings, terminal_set: TerminalSet | None) -> TimedFlight:
    began = time.thread_time()
    result = simulated_flight(settings, terminal_set).run()
    return TimedFlight(result, time.thread_time() - began)


def fly_episodes(terminal_set: TerminalSet | None, inbox: Inbox) -> Iterator[TimedFlight]:
    """Flies each of the settings that it is told, as fast as it can."""
    os.nice(_NICE_EPISODES)
    while isinstance(settings := inbox.get(), FlightSettings):
        yield fly_timed(settings, terminal_set)


def propose_candidates(plan: StudyPlan, space: Space, inbox: Inbox) -> Iterator[Candidate]:
    """Is told the trials that have ended since it was last asked, and the number of the next."""
    os.nice(_NICE_OPTIMISER)
    optimiser = _OPTIMISERS[plan.method](plan, space)
    while isinstance(question := inbox.get(), tuple):
        ended, number = question
        for trial in ended:
            optimiser.tell(trial)
        yield optimiser.ask(number)


@dataclass(frozen=True)
class LogSource:
    name: str
    path: Path
    test: bool


def fit_residual(
    sources: list[LogSource], drone: Drone, mapping: LogMapping | None, name: str, inbox: Inbox
) -> Iterator[Identification]:
    os.nice(_NICE_FIT)
    fitted, tested = (
        [read_log(it.path, drone, mapping, it.name) for it in sources if it.test == test]
        for test in (False, True)
    )
    yield identify(fitted, tested, drone, name)
