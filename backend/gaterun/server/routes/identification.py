"""System identification: fits a residual model to uploaded logs and stored runs."""

import asyncio
import shutil
import tempfile
from functools import partial
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, File, Form, Request, UploadFile
from pydantic import Field, ValidationError

from gaterun.documents import Model, decode, describe_validation_errors, error_context, validate
from gaterun.errors import InputError
from gaterun.identify.fit import without_torque
from gaterun.identify.mapping import LogMapping
from gaterun.identify.report import Identification
from gaterun.identify.table import find_header
from gaterun.server.real_flight_priority import cancel_if_engaged
from gaterun.server.routes.common import (
    FILE_BODY_OPENAPI,
    FileName,
    Services,
    ServicesDep,
    error_responses,
)
from gaterun.server.routes.runs import finished_run, stored_run
from gaterun.store.run_log import MCAP_MAGIC
from gaterun.vehicle.drone import KINGFISHER, Drone
from gaterun.workers.jobs import LogSource, fit_residual
from gaterun.workers.worker import Worker

router = APIRouter(responses=error_responses(413, 422))


class LogChoice(Model):
    run: str | None = None
    """The id of a stored run. If it is null, the log is the next uploaded file."""
    test: bool = False
    """Whether the log is held out to test the fit."""


class FitRequest(Model):
    logs: Annotated[list[LogChoice], Field(min_length=1, max_length=100)]
    drone: Drone = KINGFISHER
    mass: float | None = None
    """The mass during these flights, in kg, if it differs from the drone's."""
    mapping: LogMapping | None = None
    force_only: bool = False
    """Whether to leave the residual torque at zero."""
    name: Annotated[str, Field(min_length=1, max_length=200)] = "Residual"


class LogColumns(Model):
    kind: str | None
    """The log's format, or null if it is unknown and needs a mapping."""
    headings: list[str]


@router.post("/import/log-columns", openapi_extra=FILE_BODY_OPENAPI)
async def read_log_columns(request: Request, name: FileName) -> LogColumns:
    """Returns a log's format and column headings. The body is the log's first whole lines."""
    raw = await request.body()
    if raw.startswith(MCAP_MAGIC):
        return LogColumns(kind="run", headings=[])
    with error_context(name):
        header = await asyncio.to_thread(lambda: find_header(decode(raw).split("\n")))
    return LogColumns(kind=header.builtin_mapping_name(), headings=header.headings)


@router.post("/identify", responses=error_responses(404, 409, 503))
async def identify(
    request: Annotated[str, Form(description="A FitRequest, as JSON.")],
    services: ServicesDep,
    files: Annotated[list[UploadFile] | None, File()] = None,
) -> Identification:
    """Fits a residual and stores nothing. To keep the residual, PUT it to /api/residuals."""
    services.refuse_during_real_flight()
    try:
        fit = FitRequest.model_validate_json(request)
    except ValidationError as error:
        raise InputError(describe_validation_errors(error.errors())) from None
    drone = fit.drone
    if fit.mass is not None:
        drone = validate(Drone, drone.model_dump() | {"mass": fit.mass})
    with tempfile.TemporaryDirectory() as folder:
        sources = await asyncio.to_thread(
            _collect_logs, fit.logs, files or [], services, Path(folder)
        )
        job = partial(fit_residual, sources, drone, fit.mapping, fit.name)
        async with cancel_if_engaged(services.real_drone):
            [identification] = [output async for output in Worker(job).outputs()]
    return without_torque(identification) if fit.force_only else identification


def _collect_logs(
    choices: list[LogChoice], files: list[UploadFile], services: Services, folder: Path
) -> list[LogSource]:
    if (expected := sum(choice.run is None for choice in choices)) != len(files):
        raise InputError(f"files: {len(files)} were sent, but logs lists {expected}")
    if all(choice.test for choice in choices):
        raise InputError("logs: all are for testing, which leaves none to fit to")
    uploads, sources = iter(files), []
    for index, choice in enumerate(choices):
        if choice.run is None:
            # The client's file name is not trusted as a path.
            upload, path = next(uploads), folder / str(index)
            with path.open("wb") as file:
                shutil.copyfileobj(upload.file, file)
            name = (upload.filename or f"log {index + 1}")[:200]
        else:
            run = finished_run(stored_run(choice.run, services))
            name, path = run.entry.name, services.runs.log_path(run)
        sources.append(LogSource(name, path, choice.test))
    return sources
