"""The two ways in which the controller models its rotors. All values are shares of the maximum."""

from enum import StrEnum
from typing import Protocol

import casadi as ca
import numpy as np

from gaterun.arrays import Array

# Inputs are of order one, which the QP solver needs and which suits a drone of any size.
THRUST_RATE_UNIT = 6.0
"""Full thrusts per second."""
THRUST_RATE_MAX = 3.0
"""In that unit."""


class ModelKind(StrEnum):
    NOMINAL = "nominal"
    AUGMENTED = "augmented"


class Rotors(Protocol):
    """Four states and four inputs. Either the states or the inputs are bounded by the thrust."""

    bounds_states: bool
    input_damping: float

    def after(self, states: ca.SX, inputs: ca.SX, elapsed: ca.SX | float, lag: ca.SX) -> ca.SX: ...

    def thrusts(self, states: ca.SX) -> ca.SX: ...

    def thrust_rates(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        """In THRUST_RATE_UNIT, for the cost."""

    def wanted_thrusts(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        """What to ask of the motors now."""

    def states_for(self, thrusts: ca.SX | Array) -> ca.SX | Array: ...

    def steady_inputs(self, states: Array) -> Array: ...


class Thrusts:
    """The nominal model: thrusts that change at a bounded rate."""

    bounds_states = True
    input_damping = 0.1

    def after(self, states: ca.SX, inputs: ca.SX, elapsed: ca.SX | float, lag: ca.SX) -> ca.SX:
        return states + THRUST_RATE_UNIT * inputs * elapsed

    def thrusts(self, states: ca.SX) -> ca.SX:
        return states

    def thrust_rates(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        return inputs

    def wanted_thrusts(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        """Real motors lag, so ask for what is planned one lag from now."""
        return self.after(states, inputs, lag, lag)

    def states_for(self, thrusts: ca.SX | Array) -> ca.SX | Array:
        return thrusts

    def steady_inputs(self, states: Array) -> Array:
        return np.zeros_like(states)


class MotorSpeeds:
    """The augmented model: Ω' = (Ω_des - Ω) / τ_mot and f = kf Ω², with Ω_des as the input."""

    bounds_states = False
    input_damping = 1.0

    def after(self, states: ca.SX, inputs: ca.SX, elapsed: ca.SX | float, lag: ca.SX) -> ca.SX:
        """Exact, since a Runge-Kutta step as long as a node would be unstable for a quick motor."""
        return inputs + (states - inputs) * ca.exp(-elapsed / lag)

    def thrusts(self, states: ca.SX) -> ca.SX:
        return states**2

    def thrust_rates(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        return (inputs - states) / lag / THRUST_RATE_UNIT

    def wanted_thrusts(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        return inputs**2

    def states_for(self, thrusts: ca.SX | Array) -> ca.SX | Array:
        return thrusts**0.5

    def steady_inputs(self, states: Array) -> Array:
        return states


ROTOR_MODELS: dict[ModelKind, Rotors] = {
    ModelKind.NOMINAL: Thrusts(),
    ModelKind.AUGMENTED: MotorSpeeds(),
}
