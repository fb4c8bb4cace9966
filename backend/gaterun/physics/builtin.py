"""Our own three simulators. They differ only in what the air does."""

from collections.abc import Callable

import numpy as np

from gaterun.arrays import Array
from gaterun.native.function import BoundFunction, CompiledFunction
from gaterun.native.routine import Routine, copy
from gaterun.physics.delay_line import DelayLine
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.residual import Residual, residual_values
from gaterun.vehicle.rigid_body import MODEL_ERROR, airframe_values
from gaterun.vehicle.rollout import ROLLOUT, bem_period, residual_period

_WIND_PUSH = 0.5
"""m/s² for each m/s: about the real Kingfisher's drag across its rotors, in a race."""


class _Compiled:
    def __init__(self, drone: Drone, actual: Drone, period: CompiledFunction) -> None:
        self._period, self._conditions = period, np.zeros(ROLLOUT.size)
        self._given = ROLLOUT.columns(self._conditions)
        self._given["nominal"][:] = airframe_values(drone)
        self._given["actual"][:] = airframe_values(actual)

    def set_wind(self, wind: Array) -> None:
        self._given["wind"][:] = wind

    def stepper(self, state: Array, line: DelayLine) -> Callable[[], object]:
        period = BoundFunction(
            self._period, state=state, commands=line.arriving, conditions=self._conditions
        )
        return Routine(line.send, period, copy(state, period.outputs[0])).run


class SimplePhysics(_Compiled):
    """The nominal rigid body. It has no drag for a wind to act through, so the wind just pushes."""

    def __init__(self, drone: Drone, actual: Drone) -> None:
        super().__init__(drone, actual, residual_period())

    def set_wind(self, wind: Array) -> None:
        self._given["error"][MODEL_ERROR["push"]] = _WIND_PUSH * wind


class ResidualPhysics(_Compiled):
    def __init__(self, drone: Drone, actual: Drone, residual: Residual | None) -> None:
        super().__init__(drone, actual, residual_period())
        self._given["residual"][:] = residual_values(residual)


class BemPhysics(_Compiled):
    def __init__(self, drone: Drone, actual: Drone) -> None:
        super().__init__(drone, actual, bem_period())
