"""The routes under /api."""

from fastapi import APIRouter

from gaterun import __version__
from gaterun.server.messages.general import Health
from gaterun.server.routes import (
    analyses,
    files,
    flight,
    geometry,
    identification,
    library,
    link,
    runs,
    studies,
)
from gaterun.server.routes.common import Using

router = APIRouter(prefix="/api")


@router.get("/health")
async def health(using: Using) -> Health:
    return Health(status="ok", version=__version__, link=using.real_drone is not None)


for module in (library, files, geometry, flight, link, runs, analyses, identification, studies):
    router.include_router(module.router)
