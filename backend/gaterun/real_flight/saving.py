"""Saves a fit in the library, as a new drone and its calibration."""

import uuid
from pathlib import Path

from gaterun.calibration.result import CalibrationFit
from gaterun.documents import validate
from gaterun.errors import InputError
from gaterun.link.calibration import Calibration
from gaterun.store.library import Library
from gaterun.vehicle.drone import Drone

_EDITOR = "calibration"


def save_fit(fit: CalibrationFit, name: str, library: Path) -> str:
    """Returns the id, which the drone and the calibration share, as they do the name."""
    if fit.problems:
        raise InputError(f"a poor fit cannot be saved: {fit.problems[0]}")
    calibration = validate(Calibration, fit.calibration.model_dump() | {"name": name.strip()})
    drone = fit.drone.model_copy(update={"name": calibration.name})
    document_id = uuid.uuid4().hex[:16]
    Library(library, Drone).save(document_id, drone, 0, _EDITOR)
    Library(library, Calibration).save(document_id, calibration, 0, _EDITOR)
    return document_id
