"""The instruction set extensions that the compiled code needs."""

import platform
from pathlib import Path

from gaterun.errors import SetupError

_EXTENSIONS = ("avx2", "fma") if platform.machine() == "x86_64" else ()
PROCESSOR_FLAGS = [f"-m{name}" for name in _EXTENSIONS]
"""BLASFEO needs these anyway. No others are used, since machines may share a cache."""


def check_processor(cpuinfo: Path = Path("/proc/cpuinfo")) -> None:
    """Raises SetupError if one is missing, which would otherwise be an illegal instruction."""
    if not cpuinfo.exists():
        return
    flags = set(cpuinfo.read_text().split())
    missing = [flag.upper() for flag in _EXTENSIONS if flag not in flags]
    if missing:
        raise SetupError(
            f"this processor lacks {' and '.join(missing)}, which the solver needs; use a machine "
            "from 2013 or later, or pass the host's processor through to this virtual machine"
        )
