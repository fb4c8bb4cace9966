"""Built libraries, kept by a hash of what they were built from."""

import ctypes
import hashlib
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from filelock import FileLock

from gaterun.errors import SetupError
from gaterun.native.compiler import HOW_WE_COMPILE, compile_library
from gaterun.native.processor import check_processor
from gaterun.paths import cache_dir


def cached_library(name: str, recipe: str, build: Callable[[Path], None]) -> Path:
    """The library for `recipe`. If none is intact, `build(path)` makes it in a scratch folder."""
    identity = f"{platform.system()} {platform.machine()} {HOW_WE_COMPILE} {recipe}"
    library = cache_dir() / f"{name}-{hashlib.sha256(identity.encode()).hexdigest()[:16]}.so"
    if _is_intact(library):
        return library
    try:
        library.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(library.with_suffix(".lock")):
            if not _is_intact(library):
                _build_into_place(library, build)
    except OSError as error:
        raise _unwritable(error) from error
    return library


def library_of_source(name: str, source: str) -> Path:
    """The same for one C file."""
    return cached_library(name, source, lambda library: compile_source(source, library))


def compile_source(source: str, library: Path) -> None:
    library.with_suffix(".c").write_text(source, "utf-8")
    compile_library([library.with_suffix(".c")], library)


@cache
def load(library: Path, *, holds_the_gil: bool = True) -> ctypes.CDLL:
    """Handing the GIL over costs more than a call of a few microseconds does."""
    check_processor()
    try:
        return (ctypes.PyDLL if holds_the_gil else ctypes.CDLL)(str(library))
    except OSError as error:
        raise SetupError(
            f"{library} cannot be loaded ({error}); delete it, "
            "or set GATERUN_CACHE to a folder that programs may run from"
        ) from error


def check_cache() -> None:
    try:
        cache_dir().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_dir()).close()
    except OSError as error:
        raise _unwritable(error) from error


def _is_intact(library: Path) -> bool:
    """Damaged machine code may well load, and then crash or fly wrong."""
    try:
        return library.with_suffix(".sha256").read_bytes() == _digest(library)
    except OSError:
        return False


def _digest(library: Path) -> bytes:
    return hashlib.sha256(library.read_bytes()).hexdigest().encode()


def _build_into_place(library: Path, build: Callable[[Path], None]) -> None:
    """By renaming, so that an interrupted build leaves no half-written library."""
    digest = library.with_suffix(".sha256")
    if library.exists() and digest.exists():
        print(f"warning: {library} is damaged, and is being built again", file=sys.stderr)
    prefix = f"build-{library.stem}-"
    for left_by_a_kill in library.parent.glob(f"{prefix}*"):
        shutil.rmtree(left_by_a_kill, ignore_errors=True)
    with tempfile.TemporaryDirectory(dir=library.parent, prefix=prefix) as scratch:
        fresh = Path(scratch, library.name)
        build(fresh)
        digest.write_bytes(_digest(fresh))
        os.replace(fresh, library)


def _unwritable(error: OSError) -> SetupError:
    return SetupError(
        f"cannot build in the cache folder {cache_dir()}: {error.strerror}; "
        "make room there, or set GATERUN_CACHE to a folder that you can write to"
    )
