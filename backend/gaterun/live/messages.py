"""The status and telemetry that viewers of a live flight are sent."""

from typing import Literal

from gaterun.documents import Model
from gaterun.flight.records import Event, GatePass, Point, Sample
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.live.requests import Pace
from gaterun.track.model import Widths


class Telemetry(Model):
    """New records, and the newest value of everything else."""

    type: Literal["telemetry"]
    samples: list[Sample]
    passes: list[GatePass]
    events: list[Event]
    horizon: list[Point]
    gates_passed: int
    laps_done: int
    lap_times: list[float]
    """Of the last 1000 laps."""
    lap_started: float | None
    """When the lap that is being flown began."""
    stopping: bool
    solver_failures: int
    late_steps: int
    """Those that were done more than half a period after they were due."""
    clock: float
    """When the newest sample was taken, in Unix seconds."""


class FlightStatus(Model):
    type: Literal["status"]
    id: str
    """Also that of its run."""
    phase: Literal["preparing", "flying", "ended"]
    settings: FlightSettings
    widths: Widths
    """Those of the settings, or of the last change."""
    pace: Pace
    result: FlightResult | None
    error: str | None
    """Why the flight ended without a result."""
    recording_error: str | None
    """Why the run is not being stored. The flight goes on."""
    real: bool = False
    """It is a real drone's. It is then preparing until its race starts."""


class Idle(Model):
    """This server has not flown yet."""

    type: Literal["idle"]
