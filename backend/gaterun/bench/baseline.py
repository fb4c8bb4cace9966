"""The reference flight: the same problem and loop, driven from Python as in acados' examples."""

from collections.abc import Callable

import numpy as np

from gaterun.arrays import Array
from gaterun.control.acados import StockSolver
from gaterun.control.terminal_set import TerminalSet
from gaterun.flight.loop import Flight
from gaterun.flight.settings import FlightSettings
from gaterun.physics.delay_line import DelayLine
from gaterun.sim.episode import simulated_flight
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rigid_body import airframe_values
from gaterun.vehicle.rollout import ROLLOUT, over_a_period, residual_tick


def baseline_flight(settings: FlightSettings, terminal_set: TerminalSet) -> Flight:
    """Returns a flight in the simple simulator that uses acados' stock Python interface.

    It keeps gaterun's compiled predictor and lookup, so the measured speed-up is a lower bound.
    """
    return simulated_flight(
        settings, terminal_set, physics_factory=_CasadiPhysics, solver_class=StockSolver
    )


class _CasadiPhysics:
    """The plant's equations as a CasADi function, called once a control period. It has no wind."""

    def __init__(self, settings: FlightSettings, actual: Drone) -> None:
        self._integrate = over_a_period("period", residual_tick())
        self._parameters = np.zeros(ROLLOUT.size)
        self._parameters[ROLLOUT["nominal"]] = airframe_values(settings.drone)
        self._parameters[ROLLOUT["actual"]] = airframe_values(actual)

    def set_wind(self, wind: Array) -> None:
        assert not wind.any()

    def stepper(self, state: Array, line: DelayLine) -> Callable[[], object]:
        def step() -> None:
            line.send.run()
            state[:] = self._integrate(state, line.arriving.T, self._parameters).full().ravel()

        return step
