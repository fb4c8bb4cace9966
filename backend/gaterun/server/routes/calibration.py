"""The result of the last calibration flight, and its refinement from real runs."""

import asyncio

from fastapi import APIRouter, HTTPException

from gaterun.paths import library_path
from gaterun.real_flight.calibrator import CalibrationReport
from gaterun.server.messages.link import RefineRequest, SaveFit
from gaterun.server.routes.common import ServicesDep, error_responses
from gaterun.server.routes.link import RealDroneDep
from gaterun.server.routes.runs import finished_run, stored_run

router = APIRouter(prefix="/link/fit", responses=error_responses(404))


@router.get("")
async def get_fit(drone: RealDroneDep) -> CalibrationReport:
    if drone.calibrator.report is None:
        raise HTTPException(404, "there is no fit; fly a calibration, or refine from races")
    return drone.calibrator.report


@router.post("", status_code=202, responses=error_responses(409, 422, 503))
async def refine(
    request: RefineRequest, drone: RealDroneDep, services: ServicesDep
) -> CalibrationReport:
    """Starts to refine the drone and the calibration that the newest of these runs flew with."""
    runs = await asyncio.to_thread(
        lambda: [finished_run(stored_run(run_id, services)) for run_id in request.runs]
    )
    services.refuse_during_real_flight()
    return drone.calibrator.refine(runs, [services.runs.log_path(run) for run in runs])


@router.post("/save", responses=error_responses(409, 422, 503))
async def save_fit(request: SaveFit, drone: RealDroneDep) -> CalibrationReport:
    """Saves the fitted drone and its calibration in the library. A poor fit is refused."""
    return await drone.calibrator.save(request.name, library_path())


@router.delete("", status_code=204, responses=error_responses(409))
async def discard_fit(drone: RealDroneDep, services: ServicesDep) -> None:
    services.refuse_during_real_flight()
    drone.calibrator.discard()
