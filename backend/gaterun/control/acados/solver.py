"""The interface of a solver: arrays to fill, and one SQP iteration."""

from abc import ABC, abstractmethod

import numpy as np

from gaterun.control.acados.spec import OcpSpec

_ACADOS_MAXITER = 2


class Solver(ABC):
    """Fill the arrays, which have a row per node, and call `iterate`."""

    def __init__(self, spec: OcpSpec) -> None:
        state_size, input_size, parameter_size = (
            spec.dynamics.size1_in(index) for index in range(3)
        )
        self.states = np.zeros((spec.nodes + 1, state_size))
        """Holds the warm start, and then the solution. The first row is fixed."""
        self.inputs = np.zeros((spec.nodes, input_size))
        """Holds the warm start, and then the solution."""
        self.parameters = np.zeros((spec.nodes + 1, parameter_size))
        self.lower = np.zeros((spec.nodes + 1, input_size + len(spec.bounded_states)))
        """The lower bounds on the inputs, followed by those on the bounded states."""
        self.upper = np.zeros_like(self.lower)
        self.seconds = 0.0
        """How long the last iteration took."""

    @abstractmethod
    def iterate(self) -> str | None:
        """Makes one SQP iteration. If that fails, it returns how, and the solution is invalid."""


def describe_failure(status: int) -> str:
    return "ran out of iterations" if status == _ACADOS_MAXITER else "found no usable step"
