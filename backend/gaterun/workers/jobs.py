"""What runs in worker processes in the background."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gaterun.control.acados import Solver
from gaterun.control.limit import LimitLap, solve_limit_lap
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
from gaterun.vehicle.drone import Drone
from gaterun.workers.worker import Inbox

# A live flight and the designer's preview come first, and then what a flight waits for.
_NICE_TERMINAL_SET = 3
_NICE_LIMIT_LAP = _NICE_FIT = 10
_NICE_EPISODES = 19


def build_solver(inbox: Inbox) -> Iterator[bool]:
    Solver(mpcc_problem(TunnelForm.BARRIER, ModelKind.NOMINAL))
    yield True


def find_terminal_set(setup: Setup, inbox: Inbox) -> Iterator[TerminalSet]:
    os.nice(_NICE_TERMINAL_SET)
    yield solve_terminal_set(setup.tunnel().centerline, setup.drone)


def find_limit_lap(setup: Setup, inbox: Inbox) -> Iterator[LimitLap]:
    os.nice(_NICE_LIMIT_LAP)
    yield solve_limit_lap(setup.track, setup.tunnel().centerline, setup.drone)


def fly_episodes(terminal_set: TerminalSet, inbox: Inbox) -> Iterator[FlightResult]:
    """Flies each of the settings that it is told, as fast as it can."""
    os.nice(_NICE_EPISODES)
    while isinstance(settings := inbox.get(), FlightSettings):
        yield simulated_flight(settings, terminal_set).run()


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
