"""The routes under /api."""

from fastapi import APIRouter

from gaterun import __version__
from gaterun.server.messages import Health
from gaterun.server.routes import (
    analyses,
    files,
    flight,
    geometry,
    identification,
    library,
    runs,
    studies,
)

router = APIRouter(prefix="/api")


@router.get("/health")
async def health() -> Health:
    return Health(status="ok", version=__version__)


for module in (library, files, geometry, flight, runs, analyses, identification, studies):
    router.include_router(module.router)
