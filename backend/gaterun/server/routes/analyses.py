"""Questions that take many flights to answer. Each answer comes as JSON Lines, while they fly."""

import asyncio
from collections.abc import AsyncIterable
from contextlib import aclosing
from typing import Annotated

from fastapi import APIRouter, Depends

from gaterun.analysis.robustness import Robustness, RobustnessRequest
from gaterun.analysis.trade_off import Sweep, SweepPoint
from gaterun.errors import GaterunError
from gaterun.flight.settings import FlightSettings
from gaterun.server.messages.general import Problem
from gaterun.server.routes.common import ServicesDep, problems
from gaterun.workers.episodes import fly_all

router = APIRouter(responses=problems(422))


def _swept(sweep: Sweep) -> list[FlightSettings]:
    """A dependency, so that bad input is refused before the answer begins."""
    return sweep.episodes()


@router.post("/trade-off")
async def trade_off(
    sweep: Sweep, episodes: Annotated[list[FlightSettings], Depends(_swept)], services: ServicesDep
) -> AsyncIterable[SweepPoint | Problem]:
    """A line for each of the widths, or a Problem as the last. Hanging up cancels it."""
    try:
        terminal_set = await services.terminal_sets.for_flight(episodes[0])
        async with aclosing(fly_all(episodes, terminal_set)) as results:
            for _ in sweep.widths:
                yield SweepPoint.from_results([await anext(results) for _ in range(sweep.seeds)])
    except GaterunError as error:
        yield Problem(detail=str(error))


def _repeated(repeats: RobustnessRequest) -> list[FlightSettings]:
    return repeats.flights()


@router.post("/robustness")
async def robustness(
    episodes: Annotated[list[FlightSettings], Depends(_repeated)], services: ServicesDep
) -> AsyncIterable[Robustness | Problem]:
    """The report so far after each flight, or a Problem as the last line. Hanging up cancels it."""
    flown = []
    try:
        terminal_set = await services.terminal_sets.for_flight(episodes[0])
        async with aclosing(fly_all(episodes, terminal_set)) as results:
            async for result in results:
                flown.append(result)
                yield await asyncio.to_thread(Robustness.from_results, flown, episodes[0].seed)
    except GaterunError as error:
        yield Problem(detail=str(error))
