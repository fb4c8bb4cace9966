"""The yardstick: the same problem and loop, put together as acados' examples would have it."""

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
    """In the simple simulator. It keeps our compiled predictor and lookup, which only help it."""
    return simulated_flight(
        settings, terminal_set, physics_factory=_PhysicsFromPython, solver_class=StockSolver
    )


class _PhysicsFromPython:
    """The plant's equations as a CasADi function, called once a control period. It has no wind."""

    def __init__(self, settings: FlightSettings, actual: Drone) -> None:
        self._period = over_a_period("period", residual_tick())
        self._conditions = np.zeros(ROLLOUT.size)
        self._conditions[ROLLOUT["nominal"]] = airframe_values(settings.drone)
        self._conditions[ROLLOUT["actual"]] = airframe_values(actual)

    def set_wind(self, wind: Array) -> None:
        assert not wind.any()

    def stepper(self, state: Array, line: DelayLine) -> Callable[[], object]:
        def step() -> None:
            line.send.run()
            state[:] = self._period(state, line.arriving.T, self._conditions).full().ravel()

        return step
