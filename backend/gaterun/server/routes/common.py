"""What the routes share."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query
from starlette.requests import HTTPConnection

from gaterun.control.limit import LimitLap
from gaterun.control.terminal_set import TerminalSet
from gaterun.control.weights import Weights
from gaterun.errors import BusyError
from gaterun.server.live import LiveFlight
from gaterun.server.messages.general import Problem
from gaterun.server.real_drone import RealDrone
from gaterun.server.shelf import Shelf
from gaterun.server.tuner import Tuner
from gaterun.store.runs import Runs
from gaterun.store.studies import Studies
from gaterun.track.model import Track
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.residual import Residual
from gaterun.workers.background import Background


@dataclass(frozen=True)
class Services:
    tracks: Shelf[Track]
    drones: Shelf[Drone]
    residuals: Shelf[Residual]
    weights: Shelf[Weights]
    terminal_sets: Background[TerminalSet]
    limit_laps: Background[LimitLap]
    runs: Runs
    live: LiveFlight
    studies: Studies
    tuner: Tuner
    real_drone: RealDrone | None

    def refuse_during_a_real_flight(self) -> None:
        if self.real_drone and self.real_drone.engaged:
            raise BusyError("the real drone is in use, and needs the processor; land it first")


async def _services(connection: HTTPConnection) -> Services:
    services: Services = connection.app.state.services
    return services


Using = Annotated[Services, Depends(_services)]
FILE_BODY = {
    "requestBody": {"content": {"application/octet-stream": {"schema": {"type": "string"}}}}
}
FileName = Annotated[str, Query(max_length=255)]


def problems(*codes: int) -> dict[int | str, dict[str, Any]]:
    return {code: {"model": Problem} for code in codes}
