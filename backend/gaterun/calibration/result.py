"""The result of a fit, as the console shows it."""

from gaterun.documents import Model
from gaterun.link.calibration import Calibration
from gaterun.vehicle.drone import Drone


class FittedFigure(Model):
    name: str
    """What it is, such as "Motor lag"."""
    unit: str
    before: float
    fitted: float


class ResponseTrace(Model):
    """The measured and the fitted response of one axis."""

    name: str
    """What responds, such as "Roll rate"."""
    unit: str
    time: list[float]
    commanded: list[float]
    measured: list[float]
    fitted: list[float]
    error: float
    """The RMS error of the fit without its worst 5% of points, as a share of the RMS response."""


class CalibrationFit(Model):
    problems: list[str]
    """Why the fit is refused, and what to do. If there are any, it cannot be saved."""
    notes: list[str] = []
    """What else the user should know of a fit that is accepted."""
    figures: list[FittedFigure]
    traces: list[ResponseTrace]
    drone: Drone
    """The drone that was flown, with its fitted parameters."""
    calibration: Calibration
