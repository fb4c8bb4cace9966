"""Everything that the server sends. `shared/` and the page's types are generated from these."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, RootModel

from gaterun.control.weights import Weights
from gaterun.documents import Model
from gaterun.flight.records import Event, GatePass, Point, Quaternion, Sample
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.link.status import LinkStatus
from gaterun.server.orders import Pace
from gaterun.store.run import RunName
from gaterun.track.findings import Kind
from gaterun.track.model import Arena, Track, Widths
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.residual import Residual


class Health(Model):
    status: Literal["ok"]
    version: str
    link: bool = False
    """The server was started with a link to a real drone."""


class Problem(Model):
    detail: str
    """The cause and the place, in plain words."""


class TrackEntry(Model):
    id: str
    name: str
    gates: int
    closed: bool
    revision: int
    """0 for a built-in track."""


class DroneEntry(Model):
    id: str
    revision: int
    """0 for a built-in drone."""
    drone: Drone


class ResidualEntry(Model):
    id: str
    revision: int
    """0 for a built-in residual."""
    residual: Residual


class WeightsEntry(Model):
    id: str
    revision: int
    """0 for built-in weights."""
    weights: Weights


class _Save(Model):
    based_on: Annotated[int, Field(ge=0, lt=2**53)]
    """The revision that was edited, or 0 for something new."""
    editor: Annotated[str, Field(min_length=1, max_length=64)]
    """Any text that is unique to the sender. Its own saves never conflict with one another."""


class SaveTrack(_Save):
    track: Track


class SaveDrone(_Save):
    drone: Drone


class SaveResidual(_Save):
    residual: Residual


class SaveWeights(_Save):
    weights: Weights


class Saved(Model):
    id: str
    revision: int
    name: str


class Rename(Model):
    name: RunName


class GateShape(Model):
    numbers: list[int]
    """Counted from 1. A frame that is flown more than once has several."""
    position: Point
    quat_wxyz: Quaternion
    width: float
    height: float
    bar_width: float


class Check(Model):
    """Something that is wrong with a track."""

    kind: Kind
    blocks: bool
    """Whether it rules out a flight, or is only a warning."""
    message: str
    field: str
    position: Point | None
    gate: int | None
    """Counted from 1."""


class Profile(Model):
    """Along the timed part of the centerline, from gate 1."""

    distance: list[float]
    half_width: list[float]
    """To the nearest of the four walls."""
    curvature: list[float]
    gate_distances: list[float]


class Scene(Model):
    """What to draw for a drone on a track."""

    gates: list[GateShape]
    start: Point
    start_quat_wxyz: Quaternion
    drone_radius: float
    tunnel: list[list[tuple[Point, Point, Point, Point]]]
    """For each leg, beginning with the approach: cross-sections, as their four corners."""
    centerline: list[Point]
    lap_length: float
    w_n: float
    w_gate: float
    w_gate_limit: float
    """The width at which the drone would touch the smallest gate."""
    arena: Arena | None
    profile: Profile
    checks: list[Check]


class TerminalSetShape(Model):
    points: list[Point]
    """Of the periodic lap, or of the whole way to the hover on an open track."""


class LimitShape(Model):
    lap_time: float
    points: list[Point]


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


class Ping(Model):
    """The one message that a viewer may send."""

    type: Literal["ping"]


class Pong(Model):
    type: Literal["pong"]


class Refusal(Model):
    """The answer to any other message."""

    type: Literal["error"]
    detail: str


class Idle(Model):
    """This server has not flown yet."""

    type: Literal["idle"]


class LiveMessage(
    RootModel[
        Annotated[Idle | FlightStatus | Telemetry | Pong | Refusal, Field(discriminator="type")]
    ]
):
    """One text frame on the WebSocket at /api/live."""

    model_config = ConfigDict(frozen=True)


class Prepare(Model):
    """Begins the pre-flight checks, and makes the sender the operator."""

    type: Literal["prepare"]
    settings: FlightSettings


class Command(Model):
    """The operator must send something every second, or the drone lands: `present` will do."""

    type: Literal["present", "arm", "take-off", "race", "land", "kill"]


class LinkOrder(RootModel[Annotated[Prepare | Command, Field(discriminator="type")]]):
    """One text frame to the WebSocket at /api/link/operate."""


class Operating(Model):
    type: Literal["link"]
    link: LinkStatus
    yours: bool
    """This connection is the operator."""


class LinkMessage(RootModel[Annotated[Operating | Refusal, Field(discriminator="type")]]):
    """One text frame from it."""
