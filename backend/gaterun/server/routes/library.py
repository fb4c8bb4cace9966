"""The built-in and the saved tracks, drones, residuals and weights."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Response

from gaterun.server.messages.library import (
    DroneEntry,
    ResidualEntry,
    Saved,
    SaveDrone,
    SaveResidual,
    SaveTrack,
    SaveWeights,
    TrackEntry,
    WeightsEntry,
)
from gaterun.server.routes.common import ServicesDep, problems
from gaterun.track.model import Track

router = APIRouter(responses=problems(503))
NewId = Annotated[str, Path(pattern=r"^[a-z0-9-]{1,64}$")]


@router.get("/tracks")
def list_tracks(services: ServicesDep) -> list[TrackEntry]:
    """The built-in tracks, then the saved ones with the newest first."""
    return [
        TrackEntry(
            id=it.id,
            name=it.content.name,
            gates=len(it.content.gates),
            closed=it.content.closed,
            revision=it.revision,
        )
        for it in services.tracks.all()
    ]


@router.get("/tracks/{track_id}", responses=problems(404, 422))
def get_track(track_id: str, response: Response, services: ServicesDep) -> Track:
    """The header Gaterun-Revision gives the revision to base a save on."""
    response.headers["Cache-Control"] = "no-store"
    stored = services.tracks.get(track_id)
    if stored is None:
        raise HTTPException(404, "there is no track with this id")
    response.headers["Gaterun-Revision"] = str(stored.revision)
    return stored.content


@router.put("/tracks/{track_id}", responses=problems(422))
def save_track(track_id: NewId, save: SaveTrack, services: ServicesDep) -> Saved:
    """The answer has another id if the track was saved as a copy, to spare someone else's edit."""
    return services.tracks.save(track_id, save.track, save)


@router.delete("/tracks/{track_id}", status_code=204, responses=problems(422))
def delete_track(track_id: str, services: ServicesDep) -> None:
    services.tracks.delete(track_id)


@router.get("/drones")
def list_drones(services: ServicesDep) -> list[DroneEntry]:
    return [
        DroneEntry(id=it.id, revision=it.revision, drone=it.content) for it in services.drones.all()
    ]


@router.put("/drones/{drone_id}", responses=problems(422))
def save_drone(drone_id: NewId, save: SaveDrone, services: ServicesDep) -> Saved:
    return services.drones.save(drone_id, save.drone, save)


@router.delete("/drones/{drone_id}", status_code=204, responses=problems(422))
def delete_drone(drone_id: str, services: ServicesDep) -> None:
    services.drones.delete(drone_id)


@router.get("/residuals")
def list_residuals(services: ServicesDep) -> list[ResidualEntry]:
    return [
        ResidualEntry(id=it.id, revision=it.revision, residual=it.content)
        for it in services.residuals.all()
    ]


@router.put("/residuals/{residual_id}", responses=problems(422))
def save_residual(residual_id: NewId, save: SaveResidual, services: ServicesDep) -> Saved:
    return services.residuals.save(residual_id, save.residual, save)


@router.delete("/residuals/{residual_id}", status_code=204, responses=problems(422))
def delete_residual(residual_id: str, services: ServicesDep) -> None:
    services.residuals.delete(residual_id)


@router.get("/weights", response_model_exclude_unset=True)
def list_weights(services: ServicesDep) -> list[WeightsEntry]:
    return [
        WeightsEntry(id=it.id, revision=it.revision, weights=it.content)
        for it in services.weights.all()
    ]


@router.put("/weights/{weights_id}", responses=problems(422))
def save_weights(weights_id: NewId, save: SaveWeights, services: ServicesDep) -> Saved:
    return services.weights.save(weights_id, save.weights, save)


@router.delete("/weights/{weights_id}", status_code=204, responses=problems(422))
def delete_weights(weights_id: str, services: ServicesDep) -> None:
    services.weights.delete(weights_id)
