"""The last good solution, kept up with the clock: the next guess, and the command for now."""

from functools import cache

import casadi as ca

from gaterun.arrays import Array
from gaterun.control.model import (
    MODEL_SIZE,
    NODE_INPUT_SIZE,
    NODE_INTERVAL,
    NODE_STATE_SIZE,
    NODES,
    PROGRESS,
    ROTOR_INPUTS,
    model_bounds,
)
from gaterun.control.rotors import ROTOR_MODELS, ModelKind
from gaterun.native.function import BoundFunction, CompiledFunction, compile_function
from gaterun.native.routine import Routine, copy
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rate_loop import command_for_thrusts
from gaterun.vehicle.rigid_body import AIRFRAME, airframe_values
from gaterun.vehicle.state import CONTROL_PERIOD, POSITION, QUAT_WXYZ, RATES, ROTORS

_SHIFT = CONTROL_PERIOD / NODE_INTERVAL
STEPS_PER_PLAN = round(NODES / _SHIFT)


class Plan:
    def __init__(
        self, drone: Drone, kind: ModelKind, predicted: Array, states: Array, inputs: Array
    ) -> None:
        """It works on the predictor's state, and on the solver's `states` and `inputs`."""
        advance = BoundFunction(_follow_function(kind))
        self.states, own_inputs, airframe = advance.inputs
        self.command, self.positions, slid_states, slid_inputs = advance.outputs
        airframe[:] = airframe_values(drone)
        guess = BoundFunction(
            _guess_function(kind), predicted=predicted, planned=self.states, guess=states
        )
        *_, lower, upper = guess.inputs
        lower[:], upper[:] = model_bounds(drone)

        self.warm_start = Routine(guess, copy(inputs, own_inputs))
        """Makes the plan the solver's guess, with the predicted state as its first node."""
        self.store_solution = Routine(copy(self.states, states), copy(own_inputs, inputs))
        """Makes the solver's result the plan."""
        self.advance = Routine(
            advance, copy(self.states, slid_states), copy(own_inputs, slid_inputs)
        )
        """Sets `command` and `positions`. Every node then slides one period on."""


@cache
def _guess_function(kind: ModelKind) -> CompiledFunction:
    predicted = ca.SX.sym("predicted", MODEL_SIZE)
    planned = ca.SX.sym("planned", NODE_STATE_SIZE, NODES + 1)
    lower, upper = (ca.SX.sym(name, MODEL_SIZE - RATES.start) for name in ("lower", "upper"))
    state, guess = ca.SX(predicted), ca.SX(planned)
    state[RATES.start :] = ca.fmin(ca.fmax(state[RATES.start :], lower), upper)
    state[ROTORS] = ROTOR_MODELS[kind].states_for(state[ROTORS])
    # q and -q are one attitude, but the solver must be given the one nearer its guess.
    guess[QUAT_WXYZ, :] *= ca.if_else(ca.dot(state[QUAT_WXYZ], planned[QUAT_WXYZ, 0]) < 0, -1, 1)
    guess[:MODEL_SIZE, 0] = state
    inputs = {"predicted": predicted, "planned": planned, "lower": lower, "upper": upper}
    return compile_function(ca.Function("guess", [*inputs.values()], [guess], [*inputs], ["guess"]))


@cache
def _follow_function(kind: ModelKind) -> CompiledFunction:
    states = ca.SX.sym("states", NODE_STATE_SIZE, NODES + 1)
    inputs = ca.SX.sym("inputs", NODE_INPUT_SIZE, NODES)
    values = ca.SX.sym("airframe", AIRFRAME.size)
    airframe, first = AIRFRAME.split(values), states[:, 0]
    shares = ROTOR_MODELS[kind].wanted_thrusts(
        first[ROTORS], inputs[ROTOR_INPUTS, 0], airframe["motor_lag"]
    )
    command = command_for_thrusts(airframe["thrust_max"] * shares, first[RATES], airframe)

    beyond = states[:, -1]
    for moving in (POSITION, PROGRESS):
        beyond[moving] = 2 * states[moving, -1] - states[moving, -2]
    slid = [
        nodes + _SHIFT * (ca.horzcat(nodes[:, 1:], last) - nodes)
        for nodes, last in ((states, beyond), (inputs, inputs[:, -1]))
    ]
    outputs = [command, states[POSITION, :], *slid]
    return compile_function(ca.Function("follow", [states, inputs, values], outputs))
