"""What the link tells the console."""

from gaterun.documents import Model
from gaterun.flight.records import Point, Quaternion
from gaterun.link.supervisor import FlightStage


class PreflightCheck(Model):
    name: str
    problem: str | None
    """None if it passes."""


class Transition(Model):
    clock: float
    """Seconds since 1970."""
    stage: FlightStage
    reason: str
    alarm: bool


class LinkHealth(Model):
    radio_fault: str | None
    telemetry_age: float | None
    """Since the flight controller was last heard, s. None if it never was."""
    bad_frames: int
    volts: float | None
    state_fault: str | None
    poses_per_second: float
    rejected_poses: int
    thrust_gain: float
    late_steps: int
    """Of the solver, in this flight."""


class LinkStatus(Model):
    name: str
    protocol: str
    source: str
    mission: str | None
    """The id of the flight that this is about."""
    stage: FlightStage
    may_take_off: bool
    checks: list[PreflightCheck]
    """In the stage pre-flight."""
    health: LinkHealth
    position: Point | None
    quat_wxyz: Quaternion | None
    log: list[Transition]
    """Since the checks of this flight began."""
