"""The summary of a flight."""

from gaterun.documents import Model
from gaterun.flight.disturbances import DisturbanceSample
from gaterun.flight.judge import Fault


class SolveTimes(Model):
    p50: float
    p99: float
    max: float


class FlightResult(Model):
    success: bool
    """Every lap was flown clean, and the drone stopped in hover. Endless laps need one."""
    fault: Fault | None
    """None if the flight was clean, or was stopped early on request."""
    lap_times: list[float]
    """s."""
    min_clearance: float
    """The least gap between the drone's sphere and any gate's frame, m."""
    gate_clearances: list[float]
    """The same for each gate."""
    gates_passed: int = 0
    conditions: DisturbanceSample | None = None
    """What the seed drew from the disturbances, if there were any."""
    top_speed: float
    """m/s."""
    w_n: float
    w_gate: float
    """The last widths that were flown."""
    steps: int
    solver_failures: int
    solver_failure_rate: float
    solve_ms: SolveTimes
    sim_seconds: float
    wall_seconds: float
    """Spent in the closed loop: no set-up, output or waiting."""
    solver_seconds: float
