"""The solver that every flight uses: SQP_RTI in acados, with one native call per iteration."""

import ctypes
import weakref
from functools import partial
from pathlib import Path
from time import perf_counter

from gaterun.control.acados.build import solver_library
from gaterun.control.acados.solver import Solver, describe_failure
from gaterun.control.acados.spec import OcpSpec
from gaterun.errors import SetupError
from gaterun.native.cache import load


class BridgedSolver(Solver):
    def __init__(self, spec: OcpSpec) -> None:
        super().__init__(spec)
        path = solver_library(spec, Path(__file__).with_name("bridge.c"))
        self._library = load(path, keep_gil=False)
        self._library.bridge_create.restype = ctypes.c_void_p
        self._create()

    def iterate(self) -> str | None:
        started = perf_counter()
        status = self._iterate()
        self.seconds = perf_counter() - started
        if status == 0:
            return None
        # NaNs survive acados' own reset in its workspaces, so the solver is allocated again.
        self._free()
        self._create()
        return describe_failure(status)

    def _create(self) -> None:
        capsule = ctypes.c_void_p(self._library.bridge_create())
        if not capsule:
            raise SetupError("acados could not create the solver")
        self._free = weakref.finalize(self, self._library.bridge_free, capsule)
        arrays = (self.states, self.inputs, self.parameters, self.lower, self.upper)
        pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays]
        self._iterate = partial(self._library.bridge_iterate, capsule, *pointers)
