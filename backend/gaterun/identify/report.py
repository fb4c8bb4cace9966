"""The result of a system identification."""

from gaterun.documents import Model
from gaterun.flight.records import Point
from gaterun.identify.motion import RowCounts
from gaterun.vehicle.residual import Residual


class LogSummary(Model):
    name: str
    kind: str
    tested_on: bool
    rows: RowCounts
    top_speed: float
    suggested_rotors: tuple[str, ...] | None = None
    """The `rotors` that the mapping should have, if the data show that their order is wrong."""


class Comparison(Model):
    """A subsample of the held-out rows, with a series for each of fx, fy, fz, tx, ty and tz."""

    seconds: list[float]
    """The time along the held-out blocks, joined end to end, in s."""
    measured: list[list[float]]
    """The force and torque that thrust alone leaves unexplained, in N and N m."""
    predicted: list[list[float]]


class Identification(Model):
    residual: Residual
    fitted_rows: int
    test_rows: int
    test_force_rmse: Point
    """The force error with the residual, on the held-out rows, in N."""
    nominal_force_rmse: Point
    """The force error with thrust alone, on the held-out rows, in N."""
    test_torque_rmse: Point
    """The torque error with the residual, on the held-out rows, in N m."""
    nominal_torque_rmse: Point
    """The torque error with thrust alone, on the held-out rows, in N m."""
    logs: list[LogSummary]
    warnings: list[str]
    comparison: Comparison
