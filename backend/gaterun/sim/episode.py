"""Putting a simulated flight together."""

from collections.abc import Callable

from gaterun.control.acados import BridgedSolver, Solver
from gaterun.control.course import Course
from gaterun.control.terminal_set import TerminalSet, solve_terminal_set
from gaterun.flight.controllers import make_controller
from gaterun.flight.loop import Flight
from gaterun.flight.settings import FlightSettings, Simulator
from gaterun.physics.builtin import BemPhysics, ResidualPhysics, SimplePhysics
from gaterun.physics.rotorpy import RotorPyPhysics
from gaterun.sim.plant import Physics, SimulatedPlant
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rate_loop import DEFAULT_DELAY
from gaterun.vehicle.state import at_rest


def simulated_flight(settings: FlightSettings, terminal_set: TerminalSet | None = None) -> Flight:
    """A flight that is ready to go. A terminal set holds for one track and drone, at any widths."""
    return assemble(settings, terminal_set, physics_of, BridgedSolver)


def assemble(
    settings: FlightSettings,
    terminal_set: TerminalSet | None,
    physics: Callable[[FlightSettings, Drone], Physics],
    solver_class: type[Solver],
) -> Flight:
    tunnel, drone = settings.tunnel(), settings.drone
    centerline = tunnel.centerline
    start = at_rest(centerline.start, centerline.start_yaw)
    conditions = settings.disturbances.draw(settings.seed)
    actual = physics(settings, conditions.actual(drone))
    plant = SimulatedPlant(actual, drone, start, settings.seed, conditions)

    course = Course(tunnel, terminal_set or solve_terminal_set(centerline, drone))
    controller = make_controller(settings, course, DEFAULT_DELAY, solver_class)
    return Flight(settings, course, controller, plant)


def physics_of(settings: FlightSettings, actual: Drone) -> Physics:
    match settings.sim:
        case Simulator.SIMPLE:
            return SimplePhysics(settings.drone, actual)
        case Simulator.BEM:
            return BemPhysics(settings.drone, actual)
        case Simulator.RESIDUAL:
            return ResidualPhysics(settings.drone, actual, settings.sim_residual)
        case Simulator.ROTORPY:
            return RotorPyPhysics(settings.drone, actual)
