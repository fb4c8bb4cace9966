"""The controller that a flight's settings ask for."""

from gaterun.control.acados import BridgedSolver, Solver
from gaterun.control.baseline import BaselineMpcc
from gaterun.control.contouring import PROGRESS_SPEED_MAX
from gaterun.control.controller import Controller, ControllerKind
from gaterun.control.course import Course
from gaterun.control.mpcc import Mpcc
from gaterun.control.problem import mpcc_problem
from gaterun.flight.settings import FlightSettings


def make_controller(
    settings: FlightSettings,
    course: Course,
    delay: float,
    solver_class: type[Solver] = BridgedSolver,
) -> Controller:
    baseline = settings.controller is ControllerKind.BASELINE
    solver = solver_class(mpcc_problem(None if baseline else settings.tunnel_form, settings.model))
    cap = min(settings.speed_cap or PROGRESS_SPEED_MAX, PROGRESS_SPEED_MAX)
    return (BaselineMpcc if baseline else Mpcc)(
        course,
        settings.drone,
        settings.weights,
        solver,
        delay,
        settings.model,
        settings.residual,
        cap,
    )
