"""The controller's two rotor models. Thrusts and speeds are shares of their maximum."""

from enum import StrEnum
from typing import Protocol

import casadi as ca
import numpy as np

from gaterun.arrays import Array

# The inputs are scaled to order one, which conditions the QP for a drone of any size.
THRUST_RATE_UNIT = 6.0
"""The scale of the thrust rate, in full thrusts per second."""
THRUST_RATE_MAX = 3.0
"""The bound on the scaled thrust rate."""

_MIN_RESPONSE_TIME = 0.02
"""A command is held for a control period, so even an instant motor responds this slowly, in s.

With a shorter look-ahead, the command would only repeat the current thrusts.
"""


class ModelKind(StrEnum):
    NOMINAL = "nominal"
    AUGMENTED = "augmented"


class Rotors(Protocol):
    """Four states and four inputs. Either the states or the inputs are bounded by the thrust."""

    bounds_states: bool
    input_damping: float

    def integrate(
        self, states: ca.SX, inputs: ca.SX, elapsed: ca.SX | float, lag: ca.SX
    ) -> ca.SX: ...

    def thrusts(self, states: ca.SX) -> ca.SX: ...

    def thrust_rates(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        """Returns the rates that the cost penalises, in THRUST_RATE_UNIT."""

    def requested_thrusts(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        """Returns the thrusts to request from the motors now."""

    def states_for(self, thrusts: ca.SX | Array) -> ca.SX | Array: ...

    def steady_inputs(self, states: Array) -> Array: ...


class Thrusts:
    """The nominal model: thrusts that change at a bounded rate."""

    bounds_states = True
    input_damping = 0.1

    def integrate(self, states: ca.SX, inputs: ca.SX, elapsed: ca.SX | float, lag: ca.SX) -> ca.SX:
        return states + THRUST_RATE_UNIT * inputs * elapsed

    def thrusts(self, states: ca.SX) -> ca.SX:
        return states

    def thrust_rates(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        return inputs

    def requested_thrusts(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        """Real motors lag, so this requests the thrust that is planned one time constant ahead."""
        return self.integrate(states, inputs, ca.fmax(lag, _MIN_RESPONSE_TIME), lag)

    def states_for(self, thrusts: ca.SX | Array) -> ca.SX | Array:
        return thrusts

    def steady_inputs(self, states: Array) -> Array:
        return np.zeros_like(states)


class MotorSpeeds:
    """The augmented model: Ω' = (Ω_des - Ω) / τ_mot and f = kf Ω², with Ω_des as the input."""

    bounds_states = False
    input_damping = 1.0

    def integrate(self, states: ca.SX, inputs: ca.SX, elapsed: ca.SX | float, lag: ca.SX) -> ca.SX:
        """Solves the lag exactly, since an RK4 step of a whole node is unstable for fast motors."""
        return inputs + (states - inputs) * ca.exp(-elapsed / lag)

    def thrusts(self, states: ca.SX) -> ca.SX:
        return states**2

    def thrust_rates(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        return (inputs - states) / ca.fmax(lag, _MIN_RESPONSE_TIME) / THRUST_RATE_UNIT

    def requested_thrusts(self, states: ca.SX, inputs: ca.SX, lag: ca.SX) -> ca.SX:
        return inputs**2

    def states_for(self, thrusts: ca.SX | Array) -> ca.SX | Array:
        return thrusts**0.5

    def steady_inputs(self, states: Array) -> Array:
        return states


ROTOR_MODELS: dict[ModelKind, Rotors] = {
    ModelKind.NOMINAL: Thrusts(),
    ModelKind.AUGMENTED: MotorSpeeds(),
}
