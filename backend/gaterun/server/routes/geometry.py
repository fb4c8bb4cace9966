"""What is computed for a drone on a track."""

import asyncio

from fastapi import APIRouter, HTTPException, Request

from gaterun.flight.settings import Setup
from gaterun.server.messages.geometry import LimitShape, Scene, TerminalSetShape
from gaterun.server.routes.common import ServicesDep, problems
from gaterun.server.scene import build_scene, minimum_time_lap_shape, terminal_set_shape
from gaterun.workers.background import BackgroundCache, Result

router = APIRouter()


@router.post("/scene", responses=problems(422))
def scene(setup: Setup) -> Scene:
    """Gates, centerline, tunnel and findings, also for a track that cannot be flown."""
    return build_scene(setup)


@router.post("/terminal-set", responses=problems(422, 503))
async def terminal_set(setup: Setup, request: Request, services: ServicesDep) -> TerminalSetShape:
    """Takes about a second. Closing the connection cancels it."""
    found = await _while_wanted(request, services.terminal_sets, setup)
    return terminal_set_shape(found, setup.track.closed)


@router.post("/limit", responses=problems(422, 503))
async def limit(setup: Setup, request: Request, services: ServicesDep) -> LimitShape:
    """The minimum-time lap. Takes several seconds. Closing the connection cancels it."""
    return minimum_time_lap_shape(await _while_wanted(request, services.minimum_time_laps, setup))


async def _while_wanted(
    request: Request, background: BackgroundCache[Result], setup: Setup
) -> Result:
    await asyncio.to_thread(setup.tunnel)  # Refuse alike, whether or not it is remembered.
    work = asyncio.create_task(background.get(setup))
    # The body has been read, so all that the client can still send is its departure.
    departure = asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait([work, departure], return_when=asyncio.FIRST_COMPLETED)
        if not work.done():
            raise HTTPException(499, "the client has left")
        return work.result()
    finally:
        work.cancel()
        departure.cancel()
