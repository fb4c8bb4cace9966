"""A compiled acados SQP_RTI solver."""

import ctypes
import pickle
import subprocess
import sys
import time
import weakref
from pathlib import Path

import numpy as np

from gaterun.control.acados.install import INCLUDE_DIRS, INSTALL_DIR, LIBRARIES, load_libraries
from gaterun.control.acados.spec import OcpSpec
from gaterun.errors import SetupError
from gaterun.native.cache import cached_library, unloadable
from gaterun.native.compiler import compile_library, find_compiler

_HERE = Path(__file__).parent
_BRIDGE = _HERE / "bridge.c"
_MAX_ITERATIONS = 2  # A status of acados.


class Solver:
    """Fill the arrays, which have a row per node, and call `iterate`."""

    def __init__(self, spec: OcpSpec) -> None:
        state_size, input_size, parameter_size = (spec.step.size1_in(index) for index in range(3))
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

        arrays = (self.states, self.inputs, self.parameters, self.lower, self.upper)
        self._pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays]
        self._library = _load(spec)
        self._create()

    def iterate(self) -> str | None:
        """One SQP step. If it fails, this says how, and the result is not to be used."""
        began = time.perf_counter()
        status = self._library.bridge_iterate(self._capsule, *self._pointers)
        self.seconds = time.perf_counter() - began
        if status == 0:
            return None
        # A NaN can outlive acados' own reset in the workspaces, but not a new allocation.
        self._free()
        self._create()
        return "ran out of iterations" if status == _MAX_ITERATIONS else "found no usable step"

    def _create(self) -> None:
        self._capsule = ctypes.c_void_p(self._library.bridge_create())
        if not self._capsule:
            raise SetupError("acados could not create the solver")
        self._free = weakref.finalize(self, self._library.bridge_free, self._capsule)


def _load(spec: OcpSpec) -> ctypes.CDLL:
    load_libraries()
    header = INSTALL_DIR / "include" / "acados_c" / "ocp_nlp_interface.h"
    sources = [path.read_text("utf-8") for path in (_HERE / "generate.py", _BRIDGE, header)]
    recipe = repr([spec.fingerprint(), sources, [library.name for library in LIBRARIES]])
    path = cached_library("solver", recipe, lambda out: _build(spec, out))
    try:
        library = ctypes.CDLL(str(path))
    except OSError as error:
        raise unloadable(path) from error
    library.bridge_create.restype = ctypes.c_void_p
    return library


def _build(spec: OcpSpec, library: Path) -> None:
    find_compiler()  # Say that it is missing now, not after generating.
    result = subprocess.run(
        [sys.executable, "-m", "gaterun.control.acados.generate"],
        input=pickle.dumps(spec),
        cwd=library.parent,
        capture_output=True,
        check=False,
    )
    if result.returncode:
        detail = result.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise SetupError(f"acados could not generate the solver ({detail}); run `gaterun doctor`")
    generated = library.parent / "generated"
    # The exact Hessian of the dynamics is generated whether or not it is used, and is huge.
    sources = [
        path for path in generated.rglob("*.c") if not path.stem.endswith("phi_fun_jac_hess")
    ]
    compile_library([*sources, _BRIDGE], library, [generated, *INCLUDE_DIRS], LIBRARIES)
