"""What the routes share."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends
from starlette.requests import HTTPConnection

from gaterun.control.limit import LimitLap
from gaterun.control.terminal_set import TerminalSet
from gaterun.server.background import Background
from gaterun.server.live import LiveFlight
from gaterun.server.messages import Problem
from gaterun.store.library import Library
from gaterun.store.runs import Runs
from gaterun.track.model import Track
from gaterun.vehicle.drone import Drone


@dataclass(frozen=True)
class Services:
    tracks: Library[Track]
    drones: Library[Drone]
    terminal_sets: Background[TerminalSet]
    limit_laps: Background[LimitLap]
    runs: Runs
    live: LiveFlight


async def _services(connection: HTTPConnection) -> Services:
    services: Services = connection.app.state.services
    return services


Using = Annotated[Services, Depends(_services)]


def problems(*codes: int) -> dict[int | str, dict[str, Any]]:
    return {code: {"model": Problem} for code in codes}
