"""The Python API: load a track, fly it, tune for it. `gaterun` exports these names."""

import multiprocessing
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Unpack

from gaterun.calibration.result import CalibrationFit
from gaterun.control.minimum_time.best_lap import BestLap
from gaterun.control.terminal_set import TerminalSet
from gaterun.control.weights import Weights, load_weights
from gaterun.documents import validate, write_file
from gaterun.errors import BusyError, GaterunError, InputError, SetupError
from gaterun.flight.assembly import terminal_set_for
from gaterun.flight.best_lap import BestLapRequest
from gaterun.flight.keywords import FlightOptions
from gaterun.flight.options import build_settings
from gaterun.flight.racing import with_racing_line
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.paths import library_path
from gaterun.real_flight.refinement import refine_from_logs
from gaterun.real_flight.saving import save_fit
from gaterun.sim.episode import simulated_flight
from gaterun.store.recording import fly_and_record
from gaterun.studies.run_study import ComputeOptions, run_study, stored_studies
from gaterun.track.files import load_track
from gaterun.track.model import Track
from gaterun.tuning.plan import DEFAULT_EPISODES, StudyPlan
from gaterun.vehicle.drone import Drone, load_drone

__all__ = [
    "BestLap",
    "BusyError",
    "CalibrationFit",
    "Drone",
    "FlightResult",
    "GaterunError",
    "InputError",
    "SetupError",
    "Track",
    "TuningResult",
    "Weights",
    "fly",
    "limit",
    "load_drone",
    "load_track",
    "load_weights",
    "refine",
    "save_weights",
    "tune",
]


@dataclass(frozen=True)
class TuningResult:
    """The figures come from the winner's test on fresh seeds. They are None with no winner."""

    study_id: str
    weights: Weights | None
    mean_lap: float | None
    success_rate: float | None
    min_clearance: float | None
    training_success_rate: float | None
    """The share of the search's episodes that were clean."""
    lost_episodes: int = 0
    """The number of episodes that were lost to failing workers. They count in no figure."""


def fly(
    track: Track | str | Path,
    *,
    csv: str | Path | None = None,
    save: bool = False,
    **options: Unpack[FlightOptions],
) -> FlightResult:
    """Flies in a simulator, as fast as possible. A crash gives a result, not an exception.

    `csv` gets a row for each control step, and `save` stores the run for the page.
    """
    settings = _settings(track, options)
    key = _TerminalSetKey(settings.geometry_key(), settings.controller, settings)
    flight = simulated_flight(settings, _cached_terminal_set(key))
    return fly_and_record(flight, None if csv is None else Path(csv), save, "csv")


def limit(
    track: Track | str | Path,
    *,
    drone: Drone | str | Path = "kingfisher",
    clearance: float = 0.0,
    speed_cap: float | None = None,
    csv: str | Path | None = None,
) -> BestLap:
    """Finds the best lap that keeps `clearance` metres from everything, as `gaterun limit` does."""
    settings = _settings(track, {"drone": drone})
    setup = {"track": settings.track, "drone": settings.drone}
    lap = validate(BestLapRequest, setup | {"clearance": clearance, "speed_cap": speed_cap}).solve()
    if csv is not None:
        write_file("csv", Path(csv), lap.as_csv())
    return lap


def tune(
    track: Track | str | Path,
    *,
    episodes: int = DEFAULT_EPISODES,
    method: str = "turbo",
    randomize: bool = False,
    min_clearance: float | None = None,
    name: str = "",
    workers: int | None = None,
    cluster: str | None = None,
    progress: Callable[[int, int], object] = lambda flown, total: None,
    **options: Unpack[FlightOptions],
) -> TuningResult:
    """Searches for the fastest weights, as `gaterun tune` does. The study is stored as it goes.

    Its workers import the calling script, so call this under `if __name__ == "__main__":`.
    """
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        raise SetupError('call gaterun.tune under `if __name__ == "__main__":` in your script')
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= 1024):
        raise InputError(f"workers: should be a whole number from 1 to 1024, got {workers!r}")
    search = {"episodes": episodes, "method": method, "randomize": randomize, "name": name}
    plan = search | {"min_clearance": min_clearance, "settings": _settings(track, options)}
    entry = run_study(
        stored_studies().create(validate(StudyPlan, plan)),
        ComputeOptions(workers, cluster),
        lambda now: progress(now.standing.flown, now.standing.to_fly),
    )
    winner = entry.standing.winner
    return TuningResult(
        study_id=entry.id,
        weights=winner.weights if winner else None,
        mean_lap=winner.mean_lap if winner else None,
        success_rate=winner.success_rate if winner else None,
        min_clearance=winner.min_clearance if winner else None,
        training_success_rate=entry.standing.training_success_rate,
        lost_episodes=entry.standing.lost_episodes,
    )


def refine(*logs: str | Path, save: str | None = None) -> CalibrationFit:
    """Refines a real drone and its calibration from the MCAP logs of its runs.

    A poor fit gives a result with `problems`. `save` stores a good one for the page, by this name.
    """
    if not logs:
        raise InputError("logs: name the MCAP log of at least one real run")
    fit = refine_from_logs([Path(log) for log in logs])
    if save is not None and not fit.problems:
        save_fit(fit, save, library_path())
    return fit


def save_weights(weights: Weights, path: str | Path) -> None:
    """Writes a file for `load_weights`, `--weights` and the page."""
    write_file("path", Path(path), weights.as_file())


def _settings(track: Track | str | Path, options: FlightOptions) -> FlightSettings:
    values = {name: value for name, value in options.items() if name != "disturbances"}
    settings = with_racing_line(build_settings(track, values, options.get("disturbances")))
    for message in settings.warnings():
        warnings.warn(message, stacklevel=3)
    return settings


@dataclass(frozen=True)
class _TerminalSetKey:
    geometry: str
    controller: str
    settings: FlightSettings = field(compare=False)


@lru_cache(maxsize=16)
def _cached_terminal_set(key: _TerminalSetKey) -> TerminalSet | None:
    """Solving it takes longer than a flight, and scripts often fly one track many times."""
    return terminal_set_for(key.settings)
