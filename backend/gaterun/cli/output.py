"""The terminal output that the commands share."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console


def console(*, stderr: bool = False) -> Console:
    """Returns a console without markup, so that a track's name is printed as it is written."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


@contextmanager
def native_output_to_stderr() -> Iterator[None]:
    """Redirects file descriptor 1, where acados' error messages would corrupt the JSON."""
    sys.stdout.flush()
    original_stdout = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(original_stdout, 1)
        os.close(original_stdout)
