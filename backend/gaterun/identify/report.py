"""What an identification found."""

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


class Comparison(Model):
    """Some of the held-out rows. Each list of lists has fx, fy, fz, tx, ty and tz."""

    seconds: list[float]
    """Of held-out flight, joined end to end."""
    measured: list[list[float]]
    """What thrust alone leaves unexplained."""
    predicted: list[list[float]]


class Identification(Model):
    residual: Residual
    fitted_rows: int
    test_rows: int
    test_force_rmse: Point
    """With the residual, on the held-out rows, N."""
    nominal_force_rmse: Point
    """With thrust alone, on the same rows."""
    test_torque_rmse: Point
    """N m."""
    nominal_torque_rmse: Point
    logs: list[LogSummary]
    warnings: list[str]
    comparison: Comparison
