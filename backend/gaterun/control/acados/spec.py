"""An optimal control problem, described without reference to a solver."""

from dataclasses import dataclass, fields
from functools import cached_property

import casadi as ca


@dataclass(frozen=True)
class SoftBounds:
    """lower ≤ h ≤ upper; a slack s has the penalty linear · s + quadratic · s² / 2."""

    lower: float
    upper: float
    linear: float
    quadratic: float


@dataclass(frozen=True)
class OcpSpec:
    """The structure that is compiled. Each function takes (state, input, parameters)."""

    nodes: int
    """The number of intervals; there is one more state."""
    dynamics: ca.Function
    """Returns the state at the next node."""
    cost: ca.Function
    """Returns the stage cost, and the Hessian approximation over (input, state)."""
    constraints: ca.Function
    soft_bounds: tuple[SoftBounds, ...]
    terminal_cost: ca.Function
    """Like `cost`, but with an empty input."""
    terminal_constraints: ca.Function
    terminal_soft_bounds: tuple[SoftBounds, ...]
    bounded_states: tuple[int, ...]
    """The indices of the states with hard bounds. All bounds are set at run time."""

    @cached_property
    def fingerprint(self) -> str:
        values = [getattr(self, field.name) for field in fields(self)]
        return repr([v.serialize() if isinstance(v, ca.Function) else v for v in values])
