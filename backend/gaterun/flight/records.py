"""What is told and kept of a flight. These go out on the WebSocket, and into a run's log."""

from dataclasses import dataclass
from typing import Literal

from gaterun.documents import Model
from gaterun.track.model import Widths
from gaterun.track.tunnel import Tunnel

Point = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


class Sample(Model):
    """One control step."""

    t: float
    position: Point
    quat_wxyz: Quaternion
    velocity: Point
    rates: Point
    speed: float
    throttle: float
    """The commanded collective thrust over its maximum."""
    command_rates: Point
    thrusts: tuple[float, float, float, float]
    """Of each rotor, as the controller estimates them from its commands, N."""
    progress: float
    """Along the centerline from the start, counted on over the laps, m."""
    wall_distance: float
    """To the tunnel's nearest wall or its floor, m. Negative outside."""
    gates_passed: int
    solved: bool
    solve_ms: float


class GatePass(Model):
    t: float
    gate: int
    """Counted from 1."""
    split: float | None = None
    """Since the gate before, s."""
    lap_time: float | None = None
    """Of the lap that this pass ends."""
    clearance: float
    """The least gap between the drone's sphere and this frame around the pass, m."""


class Event(Model):
    """A line of the flight's log."""

    t: float
    kind: Literal["widths", "solver", "stop", "fault"]
    position: Point
    message: str
    cause: str | None = None
    """The likely one, for a failed solve or a fault."""
    widths: Widths | None = None
    """As they were asked for, at a change."""


class Horizon(Model):
    """The positions that the controller predicted at one step."""

    t: float
    points: list[Point]


@dataclass(frozen=True)
class TelemetryBatch:
    """What some consecutive steps brought."""

    samples: list[Sample]
    passes: list[GatePass]
    events: list[Event]
    horizons: list[Horizon]
    tunnel: Tunnel | None
    """At the first step, and when it has changed."""
