"""The built-in and the saved tracks, drones, residuals and weights, and the calibrations."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Response

from gaterun.server.messages.library import (
    CalibrationEntry,
    DroneEntry,
    ResidualEntry,
    SaveCalibration,
    Saved,
    SaveDrone,
    SaveResidual,
    SaveTrack,
    SaveWeights,
    TrackEntry,
    WeightsEntry,
)
from gaterun.server.routes.common import ServicesDep, error_responses
from gaterun.server.routes.unreadable import LIST_RESPONSES, report_unreadable
from gaterun.track.model import Track

router = APIRouter(responses=error_responses(503))
NewId = Annotated[str, Path(pattern=r"^[a-z0-9-]{1,64}$")]


@router.get("/tracks", responses=LIST_RESPONSES)
def list_tracks(response: Response, services: ServicesDep) -> list[TrackEntry]:
    """Lists the built-in tracks, then the saved ones, newest first."""
    return [
        TrackEntry(
            id=stored.id,
            name=stored.content.name,
            gates=len(stored.content.gates),
            closed=stored.content.closed,
            revision=stored.revision,
        )
        for stored in report_unreadable(services.tracks.all(), response)
    ]


@router.get("/tracks/{track_id}", responses=error_responses(404, 422))
def get_track(track_id: str, response: Response, services: ServicesDep) -> Track:
    """The header Gaterun-Revision gives the revision to base a save on."""
    response.headers["Cache-Control"] = "no-store"
    stored = services.tracks.get(track_id)
    if stored is None:
        raise HTTPException(404, "there is no track with this id")
    response.headers["Gaterun-Revision"] = str(stored.revision)
    return stored.content


@router.put("/tracks/{track_id}", responses=error_responses(422))
def save_track(track_id: NewId, save: SaveTrack, services: ServicesDep) -> Saved:
    """If the save conflicts with another client's, it is stored as a copy with another id."""
    return services.tracks.save(track_id, save.track, save)


@router.delete("/tracks/{track_id}", status_code=204, responses=error_responses(422))
def delete_track(track_id: str, services: ServicesDep) -> None:
    services.tracks.delete(track_id)


@router.get("/drones", responses=LIST_RESPONSES)
def list_drones(response: Response, services: ServicesDep) -> list[DroneEntry]:
    return [
        DroneEntry(id=stored.id, revision=stored.revision, drone=stored.content)
        for stored in report_unreadable(services.drones.all(), response)
    ]


@router.put("/drones/{drone_id}", responses=error_responses(422))
def save_drone(drone_id: NewId, save: SaveDrone, services: ServicesDep) -> Saved:
    return services.drones.save(drone_id, save.drone, save)


@router.delete("/drones/{drone_id}", status_code=204, responses=error_responses(422))
def delete_drone(drone_id: str, services: ServicesDep) -> None:
    services.drones.delete(drone_id)


@router.get("/residuals", responses=LIST_RESPONSES)
def list_residuals(response: Response, services: ServicesDep) -> list[ResidualEntry]:
    return [
        ResidualEntry(id=stored.id, revision=stored.revision, residual=stored.content)
        for stored in report_unreadable(services.residuals.all(), response)
    ]


@router.put("/residuals/{residual_id}", responses=error_responses(422))
def save_residual(residual_id: NewId, save: SaveResidual, services: ServicesDep) -> Saved:
    return services.residuals.save(residual_id, save.residual, save)


@router.delete("/residuals/{residual_id}", status_code=204, responses=error_responses(422))
def delete_residual(residual_id: str, services: ServicesDep) -> None:
    services.residuals.delete(residual_id)


@router.get("/weights", responses=LIST_RESPONSES, response_model_exclude_unset=True)
def list_weights(response: Response, services: ServicesDep) -> list[WeightsEntry]:
    return [
        WeightsEntry(id=stored.id, revision=stored.revision, weights=stored.content)
        for stored in report_unreadable(services.weights.all(), response)
    ]


@router.put("/weights/{weights_id}", responses=error_responses(422))
def save_weights(weights_id: NewId, save: SaveWeights, services: ServicesDep) -> Saved:
    return services.weights.save(weights_id, save.weights, save)


@router.delete("/weights/{weights_id}", status_code=204, responses=error_responses(422))
def delete_weights(weights_id: str, services: ServicesDep) -> None:
    services.weights.delete(weights_id)


@router.get("/calibrations", responses=LIST_RESPONSES)
def list_calibrations(response: Response, services: ServicesDep) -> list[CalibrationEntry]:
    return [
        CalibrationEntry(id=stored.id, revision=stored.revision, calibration=stored.content)
        for stored in report_unreadable(services.calibrations.all(), response)
    ]


@router.put("/calibrations/{calibration_id}", responses=error_responses(422))
def save_calibration(calibration_id: NewId, save: SaveCalibration, services: ServicesDep) -> Saved:
    stored = services.calibrations.save(
        calibration_id, save.calibration, save.based_on, save.editor
    )
    return Saved(id=stored.id, revision=stored.revision, name=stored.content.name)


@router.delete("/calibrations/{calibration_id}", status_code=204, responses=error_responses(422))
def delete_calibration(calibration_id: str, services: ServicesDep) -> None:
    services.calibrations.delete(calibration_id)
