"""Keeps heavy computations off the processor while the real drone is in use."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from gaterun.errors import BusyError
from gaterun.real_flight.real_drone import RealDrone

_POLL_SECONDS = 0.05  # The link reports its stage at this interval too.


def refuse_if_engaged(drone: RealDrone | None) -> None:
    if drone and drone.engaged:
        raise _drone_in_use()


@asynccontextmanager
async def cancel_if_engaged(drone: RealDrone | None) -> AsyncIterator[None]:
    """Cancels the block and raises BusyError as soon as the real drone is in use.

    The block is cancelled where it waits, so one that only reads a cache always completes.
    """

    async def expire_when_engaged(drone: RealDrone, timeout: asyncio.Timeout) -> None:
        while not drone.engaged:
            await asyncio.sleep(_POLL_SECONDS)
        timeout.reschedule(0)

    if drone is None:
        yield
        return
    timeout = asyncio.timeout(None)
    watcher = asyncio.create_task(expire_when_engaged(drone, timeout))
    try:
        async with timeout:
            yield
    except TimeoutError:
        if timeout.expired():
            raise _drone_in_use() from None
        raise
    finally:
        watcher.cancel()


def _drone_in_use() -> BusyError:
    return BusyError("the real drone is in use, and needs the processor; land it first")
