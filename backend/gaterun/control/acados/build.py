"""Generates and compiles a solver, once for each problem structure."""

import pickle
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from gaterun.control.acados.install import INCLUDE_DIRS, INSTALL_DIR, LIBRARIES, load_libraries
from gaterun.control.acados.spec import OcpSpec
from gaterun.errors import SetupError
from gaterun.native.cache import cached_library
from gaterun.native.compiler import compile_library, find_compiler, raise_if_disk_full


def solver_library(spec: OcpSpec, *own_sources: Path, stock_options: bool = False) -> Path:
    """Returns the compiled solver. With `stock_options`, HPIPM keeps the defaults of acados."""
    load_libraries()
    header = INSTALL_DIR / "include" / "acados_c" / "ocp_nlp_interface.h"
    generator = Path(__file__).with_name("generate.py")
    texts = [path.read_text("utf-8") for path in (generator, header, *own_sources)]
    recipe = repr([spec.fingerprint, stock_options, texts, [library.name for library in LIBRARIES]])
    return cached_library(
        "solver", recipe, lambda out: _build(spec, stock_options, own_sources, out)
    )


def _build(spec: OcpSpec, stock_options: bool, own_sources: Sequence[Path], library: Path) -> None:
    find_compiler()  # This reports a missing compiler before the slow generation.
    result = subprocess.run(
        [sys.executable, "-m", "gaterun.control.acados.generate"],
        input=pickle.dumps((spec, stock_options)),
        cwd=library.parent,
        capture_output=True,
        check=False,
    )
    if result.returncode:
        raise_if_disk_full(stderr := result.stderr.decode(errors="replace"))
        detail = stderr.strip().rpartition("\n")[2]
        raise SetupError(f"acados could not generate the solver ({detail}); run `gaterun doctor`")
    generated = library.parent / "generated"
    # The exact Hessian of the dynamics is generated whether or not it is used, and is huge.
    sources = [
        path for path in generated.rglob("*.c") if not path.stem.endswith("phi_fun_jac_hess")
    ]
    compile_library([*sources, *own_sources], library, [generated, *INCLUDE_DIRS], LIBRARIES)
