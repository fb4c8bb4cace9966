"""Many flights on one track, on every core."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from typing import Any

from gaterun.control.terminal_set import TerminalSet
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.workers.pool import LocalPool


async def fly_all(
    episodes: Sequence[FlightSettings], terminal_set: TerminalSet | None
) -> AsyncGenerator[FlightResult, None]:
    """The results, in the order of the episodes. A failure is raised at once. Closing ends all."""
    pool = LocalPool()
    await pool.open(terminal_set)
    free_workers = asyncio.Semaphore(await pool.size(spare_a_core=False))
    broken: asyncio.Future[asyncio.Task[FlightResult]] = asyncio.Future()

    async def fly(settings: FlightSettings) -> FlightResult:
        async with free_workers:
            return (await pool.fly(settings)).result

    def note_failure(flight: asyncio.Task[FlightResult]) -> None:
        if not flight.cancelled() and flight.exception() and not broken.done():
            broken.set_result(flight)

    flights = [asyncio.create_task(fly(settings)) for settings in episodes]
    for flight in flights:
        flight.add_done_callback(note_failure)
    try:
        for flight in flights:
            either: list[asyncio.Future[Any]] = [flight, broken]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            yield await (broken.result() if broken.done() else flight)
    finally:
        for flight in flights:
            flight.cancel()
        # Shielded, since a request whose client has left is cancelled at every wait.
        await asyncio.shield(asyncio.gather(pool.close(), *flights, return_exceptions=True))
