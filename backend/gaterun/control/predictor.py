"""Delay compensation: the state at the moment when the next command will take effect."""

from functools import cache

import casadi as ca
import numpy as np

from gaterun.arrays import Array
from gaterun.control.observer import ESTIMATE, measurement_update
from gaterun.native.function import BoundFunction, CompiledFunction, compile_function
from gaterun.native.routine import Routine, copy
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rate_loop import TICK, TICKS_PER_COMMAND, hover_command, hover_rotor_speeds
from gaterun.vehicle.residual import RESIDUAL, Residual, residual_values
from gaterun.vehicle.rigid_body import AIRFRAME, airframe_values
from gaterun.vehicle.rollout import ROLLOUT, residual_tick
from gaterun.vehicle.state import BODY, BODY_SIZE, COMMAND_SIZE, QUAT_WXYZ, ROTORS
from gaterun.vehicle.symbols import Layout

# Position, quaternion, velocity and rates. Past these the prediction itself could overflow.
_PLAUSIBLE = np.repeat([1e5, 1.1, 200.0, 100.0], [3, 4, 3, 3])
_OVERFLOWING = 1e6
_BELIEF = Layout(state=ROTORS.stop, estimate=ESTIMATE.size, follows_a_measurement=1)
_MODEL = Layout(airframe=AIRFRAME.size, residual=RESIDUAL.size)


class Predictor:
    """Flies the commands in transit through a model of rate loop and motors.

    No drone reports its rotor speeds in time, so they come from the same model.
    """

    def __init__(
        self, drone: Drone, delay: float, body: Array, residual: Residual | None = None
    ) -> None:
        step = BoundFunction(_step_function(round(delay / TICK)))
        self.measured, belief, sent, model = step.inputs
        next_belief, self.predicted_state, self.thrusts = step.outputs
        """The body state and thrust shares after the delay, and each rotor's thrust now, N."""
        self.estimate = belief[_BELIEF["estimate"]]
        """The observer's, as an ESTIMATE."""
        belief[_BELIEF["state"]] = np.append(body, hover_rotor_speeds(drone))
        self._sent = sent.reshape(-1, COMMAND_SIZE)
        self._sent[:] = hover_command(drone)
        model[:] = np.append(airframe_values(drone), residual_values(residual))
        self.predict = Routine(step, copy(belief, next_belief))
        """From `measured`, once a control period. Nonsense is coasted over."""

    def command_recorder(self, command: Array) -> Routine:
        """What notes that the command in this array was sent."""
        return Routine(copy(self._sent[:-1], self._sent[1:]), copy(self._sent[-1], command))

    def replace_last_command(self, command: Array) -> None:
        """The drone got this in place of the last one."""
        self._sent[-1] = command


@cache
def _step_function(delay_ticks: int) -> CompiledFunction:
    """Moves the belief on to now, corrects it, and flies it on through the delay."""
    ticks = delay_ticks + TICKS_PER_COMMAND
    count = -(-ticks // TICKS_PER_COMMAND)
    measured, belief, sent, model = inputs = [
        ca.MX.sym("measured", BODY_SIZE),
        ca.MX.sym("belief", _BELIEF.size),
        ca.MX.sym("sent", COMMAND_SIZE, count),  # The newest last.
        ca.MX.sym("model", _MODEL.size),
    ]
    at_each_tick = sent[:, np.repeat(range(count), TICKS_PER_COMMAND)[-ticks:].tolist()]
    before, parameters = _BELIEF.split(belief), _MODEL.split(model)
    airframe = AIRFRAME.split(parameters["airframe"])

    expected = _flown(before, at_each_tick[:, :TICKS_PER_COMMAND], parameters)
    now = _correction()(expected, measured, belief, parameters["airframe"])
    ahead = _flown(_BELIEF.split(now), at_each_tick[:, TICKS_PER_COMMAND:], parameters)
    shares = airframe["thrust_coefficient"] / airframe["thrust_max"] * ahead[ROTORS] ** 2
    thrusts = airframe["thrust_coefficient"] * expected[ROTORS] ** 2
    return compile_function(
        ca.Function("predictor", inputs, [now, ca.vertcat(ahead[BODY], shares), thrusts])
    )


def _flown(belief: dict[str, ca.MX], commands: ca.MX, parameters: dict[str, ca.MX]) -> ca.MX:
    """An absurd residual can make a prediction overflow. The state then stands in for it."""
    state = belief["state"]
    if not commands.numel():
        return state
    conditions = ROLLOUT.join(
        nominal=parameters["airframe"],
        actual=parameters["airframe"],
        residual=parameters["residual"],
        wind=ca.DM.zeros(3),
        error=belief["estimate"][ESTIMATE["error"]],
    )
    flown = residual_tick().fold(commands.size2())(state, commands, conditions)
    return ca.if_else(ca.sumsqr(flown) < _OVERFLOWING**2, flown, state)


def _correction() -> ca.Function:
    sizes = (ROTORS.stop, BODY_SIZE, _BELIEF.size, AIRFRAME.size)
    expected, measured, belief, airframe = inputs = [ca.SX.sym("input", size) for size in sizes]
    before = _BELIEF.split(belief)
    in_range = ca.logic_all(ca.fabs(measured) < _PLAUSIBLE)
    plausible = ca.logic_and(in_range, ca.sumsqr(measured[QUAT_WXYZ]) > 0.8)
    filtered = ca.logic_and(plausible, before["follows_a_measurement"])

    body, estimate = measurement_update(
        expected, measured, before["estimate"], AIRFRAME.split(airframe)
    )
    body = ca.if_else(filtered, body, ca.if_else(plausible, measured, expected[BODY]))
    following = _BELIEF.join(
        state=ca.vertcat(body, expected[ROTORS]),
        estimate=ca.if_else(filtered, estimate, before["estimate"]),
        follows_a_measurement=plausible,
    )
    return ca.Function("correction", inputs, [following])
