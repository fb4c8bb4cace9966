"""The shapes that the page draws for a drone on a track. Lengths are in metres."""

from gaterun.documents import Model
from gaterun.flight.records import Point, Quaternion
from gaterun.track.findings import FindingKind
from gaterun.track.model import Arena, Obstacle
from gaterun.track.racing_line import CenterlineKind


class GateShape(Model):
    numbers: list[int]
    """The gate numbers, from 1. A frame that is passed more than once in a lap has several."""
    position: Point
    quat_wxyz: Quaternion
    width: float
    height: float
    bar_width: float


class TrackCheck(Model):
    """An error or a warning about a track or a drone."""

    kind: FindingKind
    blocks: bool
    """True for an error, which prevents a flight, and false for a warning."""
    message: str
    field: str
    position: Point | None
    gate: int | None
    """The gate's number, from 1."""
    obstacle: int | None
    """The obstacle's number, from 1."""


class Profile(Model):
    """Samples of the tunnel along the timed part of the centerline."""

    distance: list[float]
    """The arc length from gate 1, in m."""
    half_width: list[float]
    """The distance to the nearest of the four walls, in m. On a racing line, half the width."""
    curvature: list[float]
    """The centerline's curvature, in 1/m."""
    gate_distances: list[float]


class Scene(Model):
    """Everything that the page draws for a drone on a track."""

    gates: list[GateShape]
    obstacles: list[Obstacle]
    """The track's obstacles, in order."""
    start: Point
    start_quat_wxyz: Quaternion
    drone_radius: float
    tunnel: list[list[tuple[Point, Point, Point, Point]]]
    """The four corners of each cross-section of each leg. The first leg is the approach."""
    centerline: list[Point]
    centerline_kind: CenterlineKind
    """This is hermite if the racing line was asked for and not found."""
    lap_length: float
    w_n: float
    w_gate: float
    w_gate_limit: float
    """The half-width at which the drone would touch the smallest gate, in m."""
    arena: Arena | None
    profile: Profile
    checks: list[TrackCheck]


class TerminalSetShape(Model):
    points: list[Point]
    """The positions along the periodic lap, or along the path to the hover on an open track."""


class MinimumTimeLapShape(Model):
    """The best lap."""

    lap_time: float
    top_speed: float
    clearance: float
    lower_bound: bool
    """True if no clear line was found. This one may touch frames and obstacles, and is faster."""
    points: list[Point]
