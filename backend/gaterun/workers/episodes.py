"""Many flights on one track, on every core."""

import asyncio
from collections.abc import AsyncGenerator, Sequence

from gaterun.control.terminal_set import TerminalSet
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.workers.pool import LocalPool


async def fly_all(
    episodes: Sequence[FlightSettings], terminal_set: TerminalSet
) -> AsyncGenerator[FlightResult, None]:
    """The results, in the order of the episodes. Closing this ends the workers."""
    pool = LocalPool()
    await pool.open(terminal_set)
    free_workers = asyncio.Semaphore(await pool.size(spare_a_core=False))

    async def fly(settings: FlightSettings) -> FlightResult:
        async with free_workers:
            return (await pool.fly(settings)).result

    flights = [asyncio.create_task(fly(settings)) for settings in episodes]
    try:
        for flight in flights:
            yield await flight
    finally:
        for flight in flights:
            flight.cancel()
        # Shielded, since a request whose client has left is cancelled at every wait.
        await asyncio.shield(asyncio.gather(pool.close(), *flights, return_exceptions=True))
