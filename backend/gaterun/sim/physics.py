"""Our own three simulators. They differ only in what the air does."""

import numpy as np

from gaterun.arrays import Array
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.residual import Residual, residual_values
from gaterun.vehicle.rigid_body import MODEL_ERROR, airframe_values
from gaterun.vehicle.rollout import Rollout

_WIND_PUSH = 0.5 * np.eye(MODEL_ERROR.size)[:, MODEL_ERROR["push"]]
"""0.5 m/s² for each m/s: about the real Kingfisher's drag across its rotors, in a race."""


class _Compiled:
    def __init__(self, drone: Drone, actual: Drone, by_blade_elements: bool = False) -> None:
        self._rollout = Rollout(drone, by_blade_elements)
        self._rollout.given["actual"][:] = airframe_values(actual)

    def advance(self, state: Array, commands: Array, wind: Array) -> Array:
        self._rollout.given["wind"][:] = wind
        return self._rollout(state, commands)


class SimplePhysics(_Compiled):
    """The nominal rigid body. It has no drag for a wind to act through, so the wind just pushes."""

    def advance(self, state: Array, commands: Array, wind: Array) -> Array:
        _WIND_PUSH.dot(wind, out=self._rollout.given["error"])
        return self._rollout(state, commands)


class ResidualPhysics(_Compiled):
    def __init__(self, drone: Drone, actual: Drone, residual: Residual | None) -> None:
        super().__init__(drone, actual)
        self._rollout.given["residual"][:] = residual_values(residual)


class BemPhysics(_Compiled):
    def __init__(self, drone: Drone, actual: Drone) -> None:
        super().__init__(drone, actual, by_blade_elements=True)
