"""What the commands share in how they talk."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console


def console(*, stderr: bool = False) -> Console:
    """Without markup, so that a track's name is printed as it is written."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


@contextmanager
def native_output_to_stderr() -> Iterator[None]:
    """acados reports a failed solve with printf, which would land in the middle of our JSON."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
