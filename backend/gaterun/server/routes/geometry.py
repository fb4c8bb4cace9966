"""The scene, the terminal set and the minimum-time lap of a drone on a track."""

import asyncio

from fastapi import APIRouter, HTTPException, Request

from gaterun.flight.settings import Setup
from gaterun.real_flight.real_drone import RealDrone
from gaterun.server.messages.geometry import MinimumTimeLapShape, Scene, TerminalSetShape
from gaterun.server.real_flight_priority import cancel_if_engaged
from gaterun.server.routes.common import ServicesDep, error_responses
from gaterun.server.scene import build_scene, minimum_time_lap_shape, terminal_set_shape
from gaterun.workers.background import BackgroundCache, Result

router = APIRouter()


@router.post("/scene", responses=error_responses(422))
def scene(setup: Setup) -> Scene:
    """Returns the gates, centerline, tunnel and checks, even of a track that cannot be flown."""
    return build_scene(setup)


@router.post("/terminal-set", responses=error_responses(409, 422, 503))
async def terminal_set(setup: Setup, request: Request, services: ServicesDep) -> TerminalSetShape:
    """Solves the terminal set, which takes about a second. Closing the connection cancels it."""
    # The real flight solves its own terminal set anyway, and the page shares that computation.
    flight = services.live.feed.status
    shared = flight and flight.real and flight.settings.geometry_key() == setup.geometry_key()
    yield_to = None if shared else services.real_drone
    solution = await _solve_while_connected(request, services.terminal_sets, setup, yield_to)
    return terminal_set_shape(solution, setup.track.closed)


@router.post("/limit", responses=error_responses(409, 422, 503))
async def limit(setup: Setup, request: Request, services: ServicesDep) -> MinimumTimeLapShape:
    """Solves the minimum-time lap, which takes seconds. Closing the connection cancels it."""
    cache = services.minimum_time_laps
    lap = await _solve_while_connected(request, cache, setup, yield_to=services.real_drone)
    return minimum_time_lap_shape(lap)


async def _solve_while_connected(
    request: Request, cache: BackgroundCache[Result], setup: Setup, yield_to: RealDrone | None
) -> Result:
    """Returns the cached result, or solves for it until the client leaves or the drone is used."""

    async def solve() -> Result:
        async with cancel_if_engaged(yield_to):
            return await cache.get(setup)

    # The cache ignores widths, so unsafe ones are rejected here whether or not it has the result.
    await asyncio.to_thread(setup.tunnel)
    solving = asyncio.create_task(solve())
    # The body has been read, so the only message that can still arrive is the disconnection.
    disconnection = asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait([solving, disconnection], return_when=asyncio.FIRST_COMPLETED)
        if not solving.done():
            raise HTTPException(499, "the client has left")
        return solving.result()
    finally:
        solving.cancel()
        disconnection.cancel()
