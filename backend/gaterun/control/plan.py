"""The last good solution, kept up with the clock, and the command that it calls for now."""

import casadi as ca
import numpy as np

from gaterun.arrays import Array
from gaterun.control.model import (
    NODE_INPUT_SIZE,
    NODE_INTERVAL,
    NODE_STATE_SIZE,
    NODES,
    PROGRESS,
    ROTOR_INPUTS,
)
from gaterun.control.rotors import Rotors
from gaterun.native.function import BoundFunction
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rate_loop import command_for_thrusts
from gaterun.vehicle.rigid_body import AIRFRAME, airframe_values
from gaterun.vehicle.state import CONTROL_PERIOD, POSITION, RATES, ROTORS

_SHIFT = CONTROL_PERIOD / NODE_INTERVAL
_MOVING = np.r_[POSITION, PROGRESS]


class Plan:
    def __init__(self, drone: Drone, rotors: Rotors, states: Array, inputs: Array) -> None:
        self.states = states.copy()
        self.inputs = inputs.copy()
        self.age = 0
        """Control periods since it was solved."""
        self._command = BoundFunction(_command_function(drone, rotors))

    @property
    def is_spent(self) -> bool:
        return self.age * _SHIFT >= NODES

    def replace(self, states: Array, inputs: Array) -> None:
        self.states[:], self.inputs[:] = states, inputs
        self.age = 0

    def command(self) -> Array:
        self._command.inputs[0][:] = self.states[0]
        self._command.inputs[1][:] = self.inputs[0]
        self._command.call()
        command: Array = self._command.outputs[0][0].copy()
        return command

    def advance(self) -> None:
        """Slide every node one control period along the plan."""
        change = _SHIFT * (self.states[1:] - self.states[:-1])
        self.states[:-1] += change
        self.states[-1, _MOVING] += change[-1, _MOVING]
        self.inputs[:-1] += _SHIFT * (self.inputs[1:] - self.inputs[:-1])
        self.age += 1


def _command_function(drone: Drone, rotors: Rotors) -> ca.Function:
    state, inputs = ca.SX.sym("state", NODE_STATE_SIZE), ca.SX.sym("inputs", NODE_INPUT_SIZE)
    shares = rotors.wanted_thrusts(state[ROTORS], inputs[ROTOR_INPUTS], drone.motor_lag)
    airframe = AIRFRAME.split(ca.SX(airframe_values(drone)))
    command = command_for_thrusts(drone.thrust_max * shares, state[RATES], airframe)
    return ca.Function("command", [state, inputs], [command])
