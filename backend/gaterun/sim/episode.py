"""Putting a simulated flight together."""

from gaterun.control.course import Course
from gaterun.control.mpcc import Mpcc
from gaterun.control.terminal_set import TerminalSet, solve_terminal_set
from gaterun.flight.loop import Flight
from gaterun.flight.settings import FlightSettings
from gaterun.sim.simple import SimpleSimulator
from gaterun.vehicle.rate_loop import DEFAULT_DELAY
from gaterun.vehicle.state import at_rest


def simulated_flight(settings: FlightSettings, terminal_set: TerminalSet | None = None) -> Flight:
    """A flight that is ready to go. A terminal set holds for one track and drone, at any widths."""
    tunnel, drone = settings.tunnel(), settings.drone
    centerline = tunnel.centerline
    course = Course(tunnel, terminal_set or solve_terminal_set(centerline, drone))
    controller = Mpcc(course, drone, settings.weights, settings.tunnel_form, DEFAULT_DELAY)
    plant = SimpleSimulator(drone, at_rest(centerline.start, centerline.start_yaw), settings.seed)
    return Flight(settings, course, controller, plant)
