"""MPCC++: the tunnel takes the drone through the gates, and every plan ends on the terminal set."""

from functools import cache

import casadi as ca

from gaterun.control.contouring import Contouring
from gaterun.control.lookup import STATION
from gaterun.control.weights import Weights
from gaterun.native.function import BoundFunction, CompiledFunction, compile_function
from gaterun.native.routine import Routine

# The last node may outrun the terminal set a little, and may move where that is at rest.
_TERMINAL_SPEED_FACTOR = 1.3
_TERMINAL_SPEED_FLOOR_SECONDS = 0.1


class Mpcc(Contouring):
    def _aim_at_gates(self, weights: Weights) -> Routine:
        terminal_speed = self._given["station"][-1, STATION["terminal_speed"]]
        cap = BoundFunction(
            _cap_function(), terminal=terminal_speed, bound=self._solver.upper[-1, -1:]
        )
        cap.inputs[1][:] = _TERMINAL_SPEED_FLOOR_SECONDS * self._drone.level_acceleration
        cap.inputs[2][:] = self._speed_cap
        return cap


@cache
def _cap_function() -> CompiledFunction:
    """The bound on the last node's progress speed."""
    names = ["terminal", "least", "most"]
    terminal, least, most = inputs = [ca.SX.sym(name) for name in names]
    bound = ca.fmin(_TERMINAL_SPEED_FACTOR * ca.fmax(terminal, least), most)
    return compile_function(ca.Function("terminal_cap", inputs, [bound], names, ["bound"]))
