"""The real drone. No request names a device, a path or an address: those are the link file's."""

import asyncio
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, WebSocket, WebSocketDisconnect
from pydantic import ValidationError

from gaterun.documents import describe_validation_errors
from gaterun.errors import BusyError, GaterunError
from gaterun.link.status import LinkStatus
from gaterun.link.supervisor import Condition
from gaterun.real_flight.real_drone import RealDrone
from gaterun.server.messages.general import Refusal
from gaterun.server.messages.link import LinkOrder, Operating, Prepare
from gaterun.server.routes.common import Services, ServicesDep, problems

router = APIRouter(prefix="/link", responses=problems(404))
_CUES = {
    "arm": Condition.ARM,
    "take-off": Condition.TAKE_OFF,
    "race": Condition.RACE,
    "land": Condition.LAND,
    "kill": Condition.KILL,
}


async def _linked(services: ServicesDep) -> RealDrone:
    if services.real_drone is None:
        raise HTTPException(404, "there is no link; start the server with --link FILE")
    return services.real_drone


Linked = Annotated[RealDrone, Depends(_linked)]


@router.get("", responses=problems(409))
async def get_link(drone: Linked) -> LinkStatus:
    if drone.status is None:
        raise BusyError("the link is still starting")
    return drone.status


@router.post("/land", status_code=204)
async def land(drone: Linked) -> None:
    """Brake along the tunnel, land and disarm. On the ground, disarm."""
    drone.command(Condition.LAND)


@router.post("/kill", status_code=204)
async def kill(drone: Linked) -> None:
    """Stop the motors now. A drone in the air falls."""
    drone.command(Condition.KILL)


@router.websocket("/operate")
async def operate(socket: WebSocket, services: ServicesDep) -> None:
    if (drone := services.real_drone) is None:
        await socket.close()
        return

    async def tell() -> None:
        with suppress(WebSocketDisconnect, RuntimeError):
            async for status in drone.statuses():
                operating = Operating(type="link", link=status, yours=drone.operator is socket)
                await socket.send_text(operating.model_dump_json())

    await socket.accept()
    telling = asyncio.create_task(tell())
    try:
        with suppress(WebSocketDisconnect, RuntimeError):
            while (frame := await socket.receive())["type"] != "websocket.disconnect":
                if refusal := await _obey(frame.get("text") or "", socket, drone, services):
                    await socket.send_text(Refusal(type="error", detail=refusal).model_dump_json())
    finally:
        telling.cancel()
        drone.note_presence(socket, present=False)


async def _obey(text: str, sender: WebSocket, drone: RealDrone, services: Services) -> str | None:
    try:
        order = LinkOrder.model_validate_json(text).root
        drone.note_presence(sender, present=True)
        if isinstance(order, Prepare):
            if any(it.state == "running" for it in await asyncio.to_thread(services.studies.all)):
                raise BusyError("a study is running; pause it, since a real flight needs the cores")
            await drone.prepare(order.settings, sender)
        elif order.type != "present":
            drone.command(_CUES[order.type], sender)
    except ValidationError as error:
        return describe_validation_errors(
            [fault | {"loc": fault["loc"][2:]} for fault in error.errors()]
        )
    except GaterunError as error:
        return str(error)
    return None
