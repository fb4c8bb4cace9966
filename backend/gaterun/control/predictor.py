"""Delay compensation: predicts the state at the time when the next command takes effect."""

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

# A position, quaternion, velocity or rate beyond these is invalid, and could overflow the model.
_VALID_RANGE = np.repeat([1e5, 1.1, 200.0, 100.0], [3, 4, 3, 3])
_OVERFLOW_LIMIT = 1e6
_FILTER_STATE = Layout(state=ROTORS.stop, estimate=ESTIMATE.size, has_measurement=1)
_MODEL = Layout(airframe=AIRFRAME.size, residual=RESIDUAL.size)


class Predictor:
    """Integrates a model of the rate loop and motors over the commands that are still in transit.

    No drone reports its rotor speeds in time, so those are estimated open-loop by the same model.
    """

    def __init__(
        self, drone: Drone, delay: float, body: Array, residual: Residual | None = None
    ) -> None:
        step = BoundFunction(_step_function(round(delay / TICK)))
        self.measured, filter_state, sent, model = step.inputs
        next_filter_state, self.predicted_state, self.thrusts = step.outputs
        """The body state and thrust shares after the delay, and the current rotor thrusts in N."""
        self.estimate = filter_state[_FILTER_STATE["estimate"]]
        """The disturbance observer's ESTIMATE."""
        filter_state[_FILTER_STATE["state"]] = np.append(body, hover_rotor_speeds(drone))
        self._sent = sent.reshape(-1, COMMAND_SIZE)
        self._sent[:] = hover_command(drone)
        model[:] = np.append(airframe_values(drone), residual_values(residual))
        self.predict = Routine(step, copy(filter_state, next_filter_state))
        """Run it once per control period. An invalid `measured` is replaced by the prediction."""

    def command_recorder(self, command: Array) -> Routine:
        """Returns a routine that appends the command in this array to those in transit."""
        return Routine(copy(self._sent[:-1], self._sent[1:]), copy(self._sent[-1], command))

    def replace_last_command(self, command: Array) -> None:
        self._sent[-1] = command


@cache
def _step_function(delay_ticks: int) -> CompiledFunction:
    """The time update, the measurement update, and then the prediction through the delay."""
    ticks = delay_ticks + TICKS_PER_COMMAND
    count = -(-ticks // TICKS_PER_COMMAND)
    measured, filter_state, sent, model = inputs = [
        ca.MX.sym("measured", BODY_SIZE),
        ca.MX.sym("filter_state", _FILTER_STATE.size),
        ca.MX.sym("sent", COMMAND_SIZE, count),  # The newest is the last.
        ca.MX.sym("model", _MODEL.size),
    ]
    at_each_tick = sent[:, np.repeat(range(count), TICKS_PER_COMMAND)[-ticks:].tolist()]
    previous, parameters = _FILTER_STATE.split(filter_state), _MODEL.split(model)
    airframe = AIRFRAME.split(parameters["airframe"])

    prior = _integrate(previous, at_each_tick[:, :TICKS_PER_COMMAND], parameters)
    posterior = _measurement_update_function()(
        prior, measured, filter_state, parameters["airframe"]
    )
    predicted = _integrate(
        _FILTER_STATE.split(posterior), at_each_tick[:, TICKS_PER_COMMAND:], parameters
    )
    shares = airframe["thrust_coefficient"] / airframe["thrust_max"] * predicted[ROTORS] ** 2
    thrusts = airframe["thrust_coefficient"] * prior[ROTORS] ** 2
    return compile_function(
        ca.Function("predictor", inputs, [posterior, ca.vertcat(predicted[BODY], shares), thrusts])
    )


def _integrate(
    filter_state: dict[str, ca.MX], commands: ca.MX, parameters: dict[str, ca.MX]
) -> ca.MX:
    """Integrates over the commands. If a bad residual makes that overflow, the state is kept."""
    state = filter_state["state"]
    if not commands.numel():
        return state
    rollout = ROLLOUT.join(
        nominal=parameters["airframe"],
        actual=parameters["airframe"],
        residual=parameters["residual"],
        wind=ca.DM.zeros(3),
        error=filter_state["estimate"][ESTIMATE["error"]],
    )
    integrated = residual_tick().fold(commands.size2())(state, commands, rollout)
    return ca.if_else(ca.sumsqr(integrated) < _OVERFLOW_LIMIT**2, integrated, state)


def _measurement_update_function() -> ca.Function:
    sizes = (ROTORS.stop, BODY_SIZE, _FILTER_STATE.size, AIRFRAME.size)
    prior, measured, filter_state, airframe = inputs = [ca.SX.sym("input", size) for size in sizes]
    previous = _FILTER_STATE.split(filter_state)
    in_range = ca.logic_all(ca.fabs(measured) < _VALID_RANGE)
    valid = ca.logic_and(in_range, ca.sumsqr(measured[QUAT_WXYZ]) > 0.8)
    filtered = ca.logic_and(valid, previous["has_measurement"])

    body, estimate = measurement_update(
        prior, measured, previous["estimate"], AIRFRAME.split(airframe)
    )
    body = ca.if_else(filtered, body, ca.if_else(valid, measured, prior[BODY]))
    updated = _FILTER_STATE.join(
        state=ca.vertcat(body, prior[ROTORS]),
        estimate=ca.if_else(filtered, estimate, previous["estimate"]),
        has_measurement=valid,
    )
    return ca.Function("correction", inputs, [updated])
