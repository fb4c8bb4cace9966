"""The controller that a flight's settings ask for."""

from gaterun.control.baseline import BaselineMpcc
from gaterun.control.controller import Controller, ControllerKind
from gaterun.control.course import Course
from gaterun.control.mpcc import Mpcc
from gaterun.flight.settings import FlightSettings


def make_controller(settings: FlightSettings, course: Course, delay: float) -> Controller:
    drone, weights, model = settings.drone, settings.weights, (settings.model, settings.residual)
    if settings.controller is ControllerKind.BASELINE:
        return BaselineMpcc(course, drone, weights, delay, *model)
    return Mpcc(course, drone, weights, settings.tunnel_form, delay, *model)
