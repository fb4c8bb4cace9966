"""Atomic file writes: a failure or Ctrl-C leaves the previous file intact."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from gaterun.errors import InputError


@contextmanager
def atomic_write(option: str, path: Path) -> Iterator[TextIO]:
    """Yields a temporary file that replaces `path` on success. Errors name the `option`."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".{target.name[:60]}.{os.getpid()}"
    # A pipe or a device cannot be replaced, and a file that is write-protected must not be.
    is_replaceable = (
        os.path.isfile(path) and os.access(path, os.W_OK) and path.parent != Path("/dev")
    )
    is_special = os.path.exists(path) and not is_replaceable
    try:
        with (path if is_special else temporary).open("w", encoding="utf-8", newline="") as file:
            yield file
        if not is_special:
            with suppress(FileNotFoundError):
                temporary.chmod(target.stat().st_mode)
            temporary.replace(target)
    except OSError as error:
        raise InputError(f"{option}: cannot write {path}: {error.strerror}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_file(option: str, path: Path, text: str) -> None:
    with atomic_write(option, path) as file:
        file.write(text)
