"""The routes under /api."""

from fastapi import APIRouter

from gaterun import __version__
from gaterun.server.messages.general import Health
from gaterun.server.routes import (
    analyses,
    calibration,
    drones,
    files,
    flight,
    geometry,
    identification,
    library,
    link,
    registries,
    runs,
    studies,
)
from gaterun.server.routes.common import ServicesDep

router = APIRouter(prefix="/api")


@router.get("/health")
async def health(services: ServicesDep) -> Health:
    return Health(status="ok", version=__version__, link=services.real_drone is not None)


for module in (
    library,
    drones,
    files,
    geometry,
    flight,
    link,
    calibration,
    runs,
    analyses,
    identification,
    studies,
    registries,
):
    router.include_router(module.router)
