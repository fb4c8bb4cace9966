"""What the page draws of a drone on a track."""

from gaterun.documents import Model
from gaterun.flight.records import Point, Quaternion
from gaterun.track.findings import Kind
from gaterun.track.model import Arena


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
