"""Analyses that fly many episodes. Each streams its results as JSON Lines."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterable
from contextlib import aclosing
from typing import Annotated

from fastapi import APIRouter, Depends, Response

from gaterun.analysis.robustness import Robustness, RobustnessRequest
from gaterun.analysis.trade_off import Sweep, SweepPoint
from gaterun.errors import GaterunError
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.server.messages.general import Problem
from gaterun.server.real_flight_priority import cancel_if_engaged
from gaterun.server.routes.common import Services, ServicesDep, error_responses
from gaterun.workers.episodes import fly_all

router = APIRouter(responses=error_responses(409, 422))

# The episodes come from dependencies, which run before the response's status line is sent.


async def _sweep_episodes(
    sweep: Sweep, response: Response, services: ServicesDep
) -> list[FlightSettings]:
    settings = await _complete(sweep.settings, response, services)
    return await asyncio.to_thread(sweep.model_copy(update={"settings": settings}).episodes)


async def _robustness_episodes(
    request: RobustnessRequest, response: Response, services: ServicesDep
) -> list[FlightSettings]:
    settings = await _complete(request.settings, response, services)
    return await asyncio.to_thread(request.model_copy(update={"settings": settings}).flights)


async def _complete(
    settings: FlightSettings, response: Response, services: Services
) -> FlightSettings:
    """The header tells a client that asked for the racing line whether one was found."""
    services.refuse_during_real_flight()
    settings = await services.with_racing_line(settings)
    response.headers["Gaterun-Centerline"] = settings.centerline
    return settings


@router.post("/trade-off")
async def trade_off(
    sweep: Sweep,
    episodes: Annotated[list[FlightSettings], Depends(_sweep_episodes)],
    services: ServicesDep,
) -> AsyncIterable[SweepPoint | Problem]:
    """Sends a line for each of the widths, or a Problem as the last line.

    Closing the connection cancels the sweep, and so does preparing a real flight.
    """
    try:
        async with aclosing(_fly_episodes(episodes, services)) as results:
            for _ in sweep.widths:
                yield SweepPoint.from_results([await anext(results) for _ in range(sweep.seeds)])
    except GaterunError as error:
        yield Problem(detail=str(error))


@router.post("/robustness")
async def robustness(
    episodes: Annotated[list[FlightSettings], Depends(_robustness_episodes)], services: ServicesDep
) -> AsyncIterable[Robustness | Problem]:
    """Sends the report so far after each flight, or a Problem as the last line.

    Closing the connection cancels the analysis, and so does preparing a real flight.
    """
    finished = []
    try:
        async with aclosing(_fly_episodes(episodes, services)) as results:
            async for result in results:
                finished.append(result)
                yield await asyncio.to_thread(Robustness.from_results, finished, episodes[0].seed)
    except GaterunError as error:
        yield Problem(detail=str(error))


async def _fly_episodes(
    episodes: list[FlightSettings], services: Services
) -> AsyncGenerator[FlightResult, None]:
    """Yields the results in order, and raises BusyError if a real flight is prepared.

    The flights have a task of their own, so they end even if the client has stopped reading.
    """
    queue: asyncio.Queue[FlightResult | None] = asyncio.Queue()

    async def fly() -> None:
        async with cancel_if_engaged(services.real_drone):
            terminal_set = await services.terminal_sets.for_flight(episodes[0])
            async with aclosing(fly_all(episodes, terminal_set)) as results:
                async for result in results:
                    queue.put_nowait(result)

    task = asyncio.create_task(fly())
    task.add_done_callback(lambda _: queue.put_nowait(None))
    try:
        while result := await queue.get():
            yield result
        await task
    finally:
        task.cancel()
