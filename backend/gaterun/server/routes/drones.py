"""Estimates and checks a drone's parameters. These routes store nothing."""

from fastapi import APIRouter

from gaterun.documents import validate
from gaterun.server.messages.geometry import TrackCheck
from gaterun.server.routes.common import error_responses
from gaterun.server.scene import to_check
from gaterun.vehicle.checks import check_drone
from gaterun.vehicle.drone import Drone, PartialDrone

router = APIRouter(responses=error_responses(422))


@router.post("/estimate-drone")
def estimate(known: PartialDrone) -> Drone:
    """Returns the whole drone. Its `estimated` lists the fields that were left out or null."""
    return validate(Drone, known.model_dump())


@router.post("/check-drone")
def check(drone: Drone) -> list[TrackCheck]:
    """Returns the errors and warnings about a drone, which /api/scene also includes."""
    return [to_check(finding) for finding in check_drone(drone)]
