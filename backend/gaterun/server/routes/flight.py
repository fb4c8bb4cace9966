"""Starting, steering and watching the flight."""

import asyncio
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, WebSocket, WebSocketDisconnect
from pydantic import ValidationError

from gaterun.documents import describe_validation_errors
from gaterun.flight.settings import FlightSettings
from gaterun.link.supervisor import Condition
from gaterun.live.messages import FlightStatus
from gaterun.live.requests import Pace, Speed
from gaterun.server.messages.general import Refusal
from gaterun.server.messages.live import Ping, Pong
from gaterun.server.routes.common import ServicesDep, problems
from gaterun.track.model import Widths

router = APIRouter()


@router.post("/flight", status_code=202, responses=problems(409, 422))
async def start_flight(
    settings: FlightSettings, services: ServicesDep, speed: Annotated[Speed, Query()] = 1
) -> FlightStatus:
    """Fly in the simulator, at `speed` times the wall clock. Watch at /api/live."""
    services.refuse_during_a_real_flight()
    return await services.live.start(settings, Pace(speed=speed))


@router.get("/flight", responses=problems(404))
async def get_flight(services: ServicesDep) -> FlightStatus:
    """The flight under way, or else the last one."""
    if services.live.feed.status is None:
        raise HTTPException(404, "there has been no flight yet")
    return services.live.feed.status


@router.post("/flight/stop", status_code=204)
async def stop_flight(services: ServicesDep) -> None:
    """Brake to a hover. A real drone then lands. Does nothing if no flight is under way."""
    if services.real_drone and services.real_drone.engaged:
        services.real_drone.command(Condition.LAND)
    else:
        services.live.stop()


@router.post("/flight/pace", responses=problems(409, 422))
async def set_pace(pace: Pace, services: ServicesDep) -> FlightStatus:
    """Pause, resume or change the speed. A field that is left out stays as it is."""
    return services.live.set_pace(pace)


@router.post("/flight/widths", responses=problems(409, 422))
async def change_widths(widths: Widths, services: ServicesDep) -> FlightStatus:
    """Blend into these widths. One that is left out stays; null goes back to the track's own."""
    if services.real_drone:
        await services.real_drone.check_widths(widths)
    return await services.live.change_widths(widths)


@router.websocket("/live")
async def watch(socket: WebSocket, services: ServicesDep) -> None:
    async def tell() -> None:
        with suppress(WebSocketDisconnect, RuntimeError):
            async for message in services.live.feed.updates():
                await socket.send_text(message.model_dump_json())
                # A viewer that is behind never waits above, and must not starve the others.
                await asyncio.sleep(0)

    await socket.accept()
    telling = asyncio.create_task(tell())
    try:
        with suppress(WebSocketDisconnect, RuntimeError):
            while (frame := await socket.receive())["type"] != "websocket.disconnect":
                await socket.send_text(_answer(frame.get("text")).model_dump_json())
    finally:
        telling.cancel()


def _answer(text: str | None) -> Pong | Refusal:
    try:
        Ping.model_validate_json(text or "")
    except ValidationError as error:
        fault = (
            "not a text frame" if text is None else describe_validation_errors(error.errors()[:1])
        )
        advice = 'this socket takes only {"type": "ping"}, and orders go to /api/flight'
        return Refusal(type="error", detail=f"{fault}; {advice}")
    return Pong(type="pong")
