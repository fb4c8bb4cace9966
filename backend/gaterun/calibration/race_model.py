"""The simulator's own rate loop and rotors, as the model of a race.

In a race the rotors go from idle to full thrust, so the model for a hover would mistake their
nonlinearity for lag. The body rates and rotor speeds depend on no other state, and their loop is
stable, so they can be simulated from the commands alone for as long as a race lasts.
"""

from functools import cache

import casadi as ca
import numpy as np

from gaterun.arrays import Array
from gaterun.calibration.record import GRID_STEP
from gaterun.calibration.response import Response
from gaterun.native.function import BoundFunction, CompiledFunction, compile_function
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rate_loop import TICK, hover_rotor_speeds
from gaterun.vehicle.rigid_body import AIRFRAME, airframe_values
from gaterun.vehicle.rollout import ROLLOUT, residual_tick
from gaterun.vehicle.state import COMMAND_SIZE, RATES, ROTORS, at_rest

_STEPS_PER_CALL = 100


class RaceModel:
    """A `Simulator` of proportional loops. The drone gives all but their gains and the lag."""

    def __init__(self, drone: Drone) -> None:
        self._drone, self._steps = drone, BoundFunction(_steps_function())
        self._airframe = AIRFRAME.columns(self._steps.inputs[2])
        self._steps.inputs[2][:] = airframe_values(drone)

    def __call__(self, response: Response, delayed_commands: Array) -> Array:
        self._airframe["motor_lag"][:] = response.motor_lag
        self._airframe["rate_gain"][:] = [loop.gain for loop in response.rate_loops]
        state, commands, _ = self._steps.inputs
        state[:] = np.append(delayed_commands[0, 1:], hover_rotor_speeds(self._drone))
        padded = np.pad(delayed_commands, ((0, -len(delayed_commands) % _STEPS_PER_CALL), (0, 0)))
        outputs = []
        for commands[:] in padded.reshape(-1, _STEPS_PER_CALL, COMMAND_SIZE):
            self._steps.run()
            state[:] = self._steps.outputs[0][-1]
            outputs.append(self._steps.outputs[1].copy())
        return np.vstack(outputs)[: len(delayed_commands)]


@cache
def _steps_function() -> CompiledFunction:
    """Each step gives the next rates and rotor speeds, and the thrust and rates at its middle."""
    start = ca.SX.sym("start", ROTORS.stop - RATES.start)
    command, airframe = ca.SX.sym("command", COMMAND_SIZE), ca.SX.sym("airframe", AIRFRAME.size)
    parameters = ca.SX.zeros(ROLLOUT.size)
    parameters[ROLLOUT["nominal"]] = parameters[ROLLOUT["actual"]] = airframe
    state = ca.vertcat(at_rest(np.zeros(3), 0)[: RATES.start], start)
    half_step = residual_tick().fold(round(GRID_STEP / TICK / 2))
    middle = half_step(state, command, parameters)
    end = half_step(middle, command, parameters)
    thrust = airframe[AIRFRAME["thrust_coefficient"]] * ca.sumsqr(middle[ROTORS])
    outputs = [end[RATES.start :], ca.vertcat(thrust, middle[RATES])]
    step = ca.Function("race_step", [start, command, airframe], outputs)
    inputs = [
        ca.MX.sym("start", start.numel()),
        ca.MX.sym("commands", COMMAND_SIZE, _STEPS_PER_CALL),
        ca.MX.sym("airframe", AIRFRAME.size),
    ]
    steps = step.mapaccum(_STEPS_PER_CALL)(*inputs)
    return compile_function(ca.Function("race_steps", inputs, steps))
