"""The status that the link reports to the console."""

from gaterun.documents import Model
from gaterun.flight.records import Point, Quaternion
from gaterun.link.supervisor import FlightStage


class PreflightCheck(Model):
    name: str
    problem: str | None
    """Why the check fails, or null if it passes."""


class LoggedTransition(Model):
    """A transition of the supervisor's state machine."""

    clock: float
    """The time of the transition, in seconds since 1970."""
    stage: FlightStage
    """The stage that was entered."""
    reason: str
    alarm: bool
    """Whether a fault or the kill switch caused the transition."""


class LinkHealth(Model):
    radio_fault: str | None
    telemetry_age: float | None
    """The time since the flight controller's last telemetry, in s. Null if it has sent none."""
    bad_frames: int
    """The number of corrupt frames that the radio has received."""
    volts: float | None
    state_fault: str | None
    poses_per_second: float
    rejected_poses: int
    """The number of poses that failed the innovation gate."""
    thrust_gain: float
    """The estimated ratio of the actual thrust to that of the thrust map."""
    late_steps: int
    """The number of deadlines that the solver has missed in this flight."""


class LinkStatus(Model):
    name: str
    protocol: str
    source: str
    mission: str | None
    """The id of the current or last flight."""
    stage: FlightStage
    may_take_off: bool
    checks: list[PreflightCheck]
    """The pre-flight checks. The list is empty in every other stage."""
    health: LinkHealth
    position: Point | None
    quat_wxyz: Quaternion | None
    log: list[LoggedTransition]
    """The transitions since this flight's checks began."""
