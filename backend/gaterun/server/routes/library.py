"""The built-in and the saved tracks, drones, residuals and weights."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Response

from gaterun.control.weights import builtin_weights_names, load_weights
from gaterun.errors import InputError
from gaterun.server.messages import (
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
from gaterun.server.routes.common import Using, problems
from gaterun.store.library import Document, Stored
from gaterun.track.files import builtin_track_names, load_track
from gaterun.track.model import Track
from gaterun.vehicle.drone import builtin_drone_names, load_drone
from gaterun.vehicle.residual import builtin_residual_names, load_residual

router = APIRouter(responses=problems(503))
NewId = Annotated[str, Path(pattern=r"^[a-z0-9-]{1,64}$")]


@router.get("/tracks")
def list_tracks(using: Using) -> list[TrackEntry]:
    """The built-in tracks, then the saved ones with the newest first."""
    found = [(name, 0, load_track(name)) for name in builtin_track_names()]
    found += [(stored.id, stored.revision, stored.content) for stored in using.tracks.all()]
    return [
        TrackEntry(
            id=key, name=track.name, gates=len(track.gates), closed=track.closed, revision=revision
        )
        for key, revision, track in found
    ]


@router.get("/tracks/{track_id}", responses=problems(404, 422))
def get_track(track_id: str, response: Response, using: Using) -> Track:
    """The header Gaterun-Revision gives the revision to base a save on."""
    response.headers["Cache-Control"] = "no-store"
    if track_id in builtin_track_names():  # Never a path: requests do not name files.
        response.headers["Gaterun-Revision"] = "0"
        return load_track(track_id)
    stored = using.tracks.get(track_id)
    if stored is None:
        raise HTTPException(404, "there is no track with this id")
    response.headers["Gaterun-Revision"] = str(stored.revision)
    return stored.content


@router.put("/tracks/{track_id}", responses=problems(422))
def save_track(track_id: NewId, save: SaveTrack, using: Using) -> Saved:
    """The answer has another id if the track was saved as a copy, to spare someone else's edit."""
    _refuse_builtin(track_id, builtin_track_names())
    return _receipt(using.tracks.save(track_id, save.track, save.based_on, save.editor))


@router.delete("/tracks/{track_id}", status_code=204, responses=problems(422))
def delete_track(track_id: str, using: Using) -> None:
    _refuse_builtin(track_id, builtin_track_names())
    using.tracks.delete(track_id)


@router.get("/drones")
def list_drones(using: Using) -> list[DroneEntry]:
    built_in = [
        DroneEntry(id=name, revision=0, drone=load_drone(name)) for name in builtin_drone_names()
    ]
    saved = [
        DroneEntry(id=it.id, revision=it.revision, drone=it.content) for it in using.drones.all()
    ]
    return built_in + saved


@router.put("/drones/{drone_id}", responses=problems(422))
def save_drone(drone_id: NewId, save: SaveDrone, using: Using) -> Saved:
    _refuse_builtin(drone_id, builtin_drone_names())
    return _receipt(using.drones.save(drone_id, save.drone, save.based_on, save.editor))


@router.delete("/drones/{drone_id}", status_code=204, responses=problems(422))
def delete_drone(drone_id: str, using: Using) -> None:
    _refuse_builtin(drone_id, builtin_drone_names())
    using.drones.delete(drone_id)


@router.get("/residuals")
def list_residuals(using: Using) -> list[ResidualEntry]:
    found = [(name, 0, load_residual(name)) for name in builtin_residual_names()]
    found += [(stored.id, stored.revision, stored.content) for stored in using.residuals.all()]
    return [ResidualEntry(id=key, revision=revision, residual=it) for key, revision, it in found]


@router.put("/residuals/{residual_id}", responses=problems(422))
def save_residual(residual_id: NewId, save: SaveResidual, using: Using) -> Saved:
    _refuse_builtin(residual_id, builtin_residual_names())
    return _receipt(using.residuals.save(residual_id, save.residual, save.based_on, save.editor))


@router.delete("/residuals/{residual_id}", status_code=204, responses=problems(422))
def delete_residual(residual_id: str, using: Using) -> None:
    _refuse_builtin(residual_id, builtin_residual_names())
    using.residuals.delete(residual_id)


@router.get("/weights", response_model_exclude_unset=True)
def list_weights(using: Using) -> list[WeightsEntry]:
    found = [(name, 0, load_weights(name)) for name in builtin_weights_names()]
    found += [(stored.id, stored.revision, stored.content) for stored in using.weights.all()]
    return [WeightsEntry(id=key, revision=revision, weights=it) for key, revision, it in found]


@router.put("/weights/{weights_id}", responses=problems(422))
def save_weights(weights_id: NewId, save: SaveWeights, using: Using) -> Saved:
    _refuse_builtin(weights_id, builtin_weights_names())
    return _receipt(using.weights.save(weights_id, save.weights, save.based_on, save.editor))


@router.delete("/weights/{weights_id}", status_code=204, responses=problems(422))
def delete_weights(weights_id: str, using: Using) -> None:
    _refuse_builtin(weights_id, builtin_weights_names())
    using.weights.delete(weights_id)


def _receipt(stored: Stored[Document]) -> Saved:
    return Saved(id=stored.id, revision=stored.revision, name=stored.content.name)


def _refuse_builtin(document_id: str, builtin: list[str]) -> None:
    if document_id in builtin:
        raise InputError(f"id: '{document_id}' is built in and cannot be changed; save a copy")
