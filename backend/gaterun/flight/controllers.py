"""The controller that a flight's settings ask for."""

from gaterun.control.baseline import BaselineMpcc
from gaterun.control.contouring import PROGRESS_SPEED_MAX
from gaterun.control.controller import Controller, ControllerKind
from gaterun.control.course import Course
from gaterun.control.mpcc import Mpcc
from gaterun.flight.settings import FlightSettings


def make_controller(settings: FlightSettings, course: Course, delay: float) -> Controller:
    drone, weights, model = settings.drone, settings.weights, (settings.model, settings.residual)
    cap = min(settings.speed_cap or PROGRESS_SPEED_MAX, PROGRESS_SPEED_MAX)
    if settings.controller is ControllerKind.BASELINE:
        return BaselineMpcc(course, drone, weights, delay, *model, cap)
    return Mpcc(course, drone, weights, settings.tunnel_form, delay, *model, cap)
