"""The copy of acados that the package carries."""

import ctypes
import os
import sys
from functools import cache
from typing import Any

from gaterun.errors import SetupError
from gaterun.native.processor import check_processor
from gaterun.paths import ACADOS_DIR

INSTALL_DIR = ACADOS_DIR / "install"
TEMPLATE_DIR = ACADOS_DIR / "acados_template"
RENDERER = INSTALL_DIR / "bin" / "t_renderer"
INCLUDE_DIRS = [INSTALL_DIR / "include" / part for part in ("", "blasfeo/include", "hpipm/include")]
LIBRARIES = [
    INSTALL_DIR / "lib" / (f"{name.split('.')[0]}.dylib" if sys.platform == "darwin" else name)
    for name in ("libblasfeo.so", "libhpipm.so", "libqpOASES_e.so.3.1", "libacados.so")
]


def check_acados() -> None:
    """Raises SetupError unless the libraries load and the template renderer can run."""
    load_libraries()
    if not os.access(RENDERER, os.X_OK):
        raise SetupError(f"{RENDERER} is missing or may not be run; reinstall gaterun")


@cache
def load_libraries() -> None:
    """They have no rpath, so each is loaded before the next one that needs it."""
    check_processor()
    # On Linux they stay local: BLASFEO exports BLAS names, and torch would crash on calling them.
    mode = ctypes.RTLD_GLOBAL if sys.platform == "darwin" else ctypes.RTLD_LOCAL
    for library in LIBRARIES:
        try:
            ctypes.CDLL(str(library), mode=mode)
        except OSError as error:
            raise SetupError(f"acados cannot be loaded ({error}); reinstall gaterun") from error


@cache
def import_acados_template() -> Any:
    os.environ["ACADOS_SOURCE_DIR"] = str(INSTALL_DIR)
    os.environ["ACADOS_PYTHON_INTERFACE_PATH"] = str(TEMPLATE_DIR)
    sys.path.insert(0, str(TEMPLATE_DIR.parent))
    import acados_template

    return acados_template
