"""What a controller needs from a solver: arrays to fill, and one SQP iteration."""

from abc import ABC, abstractmethod

import numpy as np

from gaterun.control.acados.spec import OcpSpec

_MAX_ITERATIONS = 2  # A status of acados.


class Solver(ABC):
    """Fill the arrays, which have a row per node, and call `iterate`."""

    def __init__(self, spec: OcpSpec) -> None:
        state_size, input_size, parameter_size = (
            spec.dynamics.size1_in(index) for index in range(3)
        )
        self.states = np.zeros((spec.nodes + 1, state_size))
        """The guess, then the result. The first row is held fixed."""
        self.inputs = np.zeros((spec.nodes, input_size))
        """The guess, then the result."""
        self.parameters = np.zeros((spec.nodes + 1, parameter_size))
        self.lower = np.zeros((spec.nodes + 1, input_size + len(spec.bounded_states)))
        """On the inputs, and then on the bounded states."""
        self.upper = np.zeros_like(self.lower)
        self.seconds = 0.0
        """How long the last iteration took."""

    @abstractmethod
    def iterate(self) -> str | None:
        """One SQP step. If it fails, this says how, and the result is not to be used."""


def failure_in_words(status: int) -> str:
    return "ran out of iterations" if status == _MAX_ITERATIONS else "found no usable step"
