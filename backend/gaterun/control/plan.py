"""The last good solution, kept up with the clock, and the command that it calls for now."""

from functools import cache

import casadi as ca

from gaterun.arrays import Array
from gaterun.control.model import (
    NODE_INPUT_SIZE,
    NODE_INTERVAL,
    NODE_STATE_SIZE,
    NODES,
    PROGRESS,
    ROTOR_INPUTS,
)
from gaterun.control.rotors import ROTOR_MODELS, ModelKind
from gaterun.native.function import BoundFunction, machine_code
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rate_loop import command_for_thrusts
from gaterun.vehicle.rigid_body import AIRFRAME, airframe_values
from gaterun.vehicle.state import CONTROL_PERIOD, POSITION, RATES, ROTORS

_SHIFT = CONTROL_PERIOD / NODE_INTERVAL


class Plan:
    def __init__(self, drone: Drone, kind: ModelKind, states: Array, inputs: Array) -> None:
        self._follow = BoundFunction(_follow_function(kind))
        self.states, self.inputs, airframe = self._follow.inputs
        airframe[:] = airframe_values(drone)
        self.replace(states, inputs)

    @property
    def is_spent(self) -> bool:
        return self.age * _SHIFT >= NODES

    def replace(self, states: Array, inputs: Array) -> None:
        self.states[:], self.inputs[:] = states, inputs
        self.age = 0
        """Control periods since it was solved."""

    def follow(self) -> tuple[Array, Array]:
        """The command for now, and the nodes' positions. Every node then slides one period on."""
        self._follow.call()
        command, positions, self.states[:], self.inputs[:] = self._follow.outputs
        self.age += 1
        return command.copy(), positions.copy()


@cache
def _follow_function(kind: ModelKind) -> ca.Function:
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
    return machine_code(ca.Function("follow", [states, inputs, values], outputs))
