"""Flies a batch of episodes on one track in parallel, on every core."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from typing import Any

from gaterun.control.terminal_set import TerminalSet
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.workers.pool import LocalPool, WorkerId


async def fly_all(
    episodes: Sequence[FlightSettings], terminal_set: TerminalSet | None
) -> AsyncGenerator[FlightResult, None]:
    """Yields the results in the order of the episodes.

    The first error is raised as soon as it occurs. Closing the generator stops all workers.
    """
    pool = LocalPool()
    await pool.open(terminal_set)
    idle: asyncio.Queue[WorkerId] = asyncio.Queue()
    for worker in await pool.workers():
        idle.put_nowait(worker)
    first_failure: asyncio.Future[asyncio.Task[FlightResult]] = asyncio.Future()

    async def fly(settings: FlightSettings) -> FlightResult:
        worker = await idle.get()
        try:
            return (await pool.fly(worker, settings)).result
        finally:
            idle.put_nowait(worker)

    def note_failure(flight: asyncio.Task[FlightResult]) -> None:
        if not flight.cancelled() and flight.exception() and not first_failure.done():
            first_failure.set_result(flight)

    flights = [asyncio.create_task(fly(settings)) for settings in episodes]
    for flight in flights:
        flight.add_done_callback(note_failure)
    try:
        for flight in flights:
            either: list[asyncio.Future[Any]] = [flight, first_failure]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            yield await (first_failure.result() if first_failure.done() else flight)
    finally:
        for flight in flights:
            flight.cancel()
        # A request whose client has left is cancelled at every await, so this needs a shield.
        await asyncio.shield(asyncio.gather(pool.close(), *flights, return_exceptions=True))
