"""The solver that flies: acados' SQP_RTI, with a whole iteration in one call."""

import ctypes
import weakref
from functools import partial
from pathlib import Path
from time import perf_counter

from gaterun.control.acados.build import solver_library
from gaterun.control.acados.solver import Solver, failure_in_words
from gaterun.control.acados.spec import OcpSpec
from gaterun.errors import SetupError
from gaterun.native.cache import load


class BridgedSolver(Solver):
    def __init__(self, spec: OcpSpec) -> None:
        super().__init__(spec)
        path = solver_library(spec, Path(__file__).with_name("bridge.c"))
        self._library = load(path, holds_the_gil=False)
        self._library.bridge_create.restype = ctypes.c_void_p
        self._create()

    def iterate(self) -> str | None:
        began = perf_counter()
        status = self._iterate()
        self.seconds = perf_counter() - began
        if status == 0:
            return None
        # A NaN can outlive acados' own reset in the workspaces, but not a new allocation.
        self._free()
        self._create()
        return failure_in_words(status)

    def _create(self) -> None:
        capsule = ctypes.c_void_p(self._library.bridge_create())
        if not capsule:
            raise SetupError("acados could not create the solver")
        self._free = weakref.finalize(self, self._library.bridge_free, capsule)
        arrays = (self.states, self.inputs, self.parameters, self.lower, self.upper)
        pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays]
        self._iterate = partial(self._library.bridge_iterate, capsule, *pointers)
