"""An optimal control problem, described without reference to a solver."""

from dataclasses import dataclass, fields
from functools import cached_property

import casadi as ca


@dataclass(frozen=True)
class SoftBounds:
    """lower ≤ h ≤ upper; a violation s costs linear · s + quadratic · s² / 2."""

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
    """The next node's state."""
    cost: ca.Function
    """A node's cost, and the Hessian over (input, state) to use for it."""
    constraints: ca.Function
    soft_bounds: tuple[SoftBounds, ...]
    terminal_cost: ca.Function
    """As `cost`, with an empty input."""
    terminal_constraints: ca.Function
    terminal_soft_bounds: tuple[SoftBounds, ...]
    bounded_states: tuple[int, ...]
    """Their hard bounds, and those of all inputs, are set at run time."""

    @cached_property
    def fingerprint(self) -> str:
        values = [getattr(self, field.name) for field in fields(self)]
        return repr([v.serialize() if isinstance(v, ca.Function) else v for v in values])
