"""What the commands share in how they talk."""

import ctypes
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from gaterun.errors import InputError
from gaterun.track.files import builtin_track_names
from gaterun.vehicle.drone import builtin_drone_names

EXIT_NOT_CLEAN = 1
EXIT_BAD_INPUT = 2
EXIT_SETUP = 3

TrackArgument = Annotated[
    str, typer.Argument(help=f"A track file, or one of {', '.join(builtin_track_names())}.")
]
DroneOption = Annotated[
    str, typer.Option(help=f"A drone file, or one of {', '.join(builtin_drone_names())}.")
]
ClusterOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Tune on the workers of this Dask scheduler.")
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]


def console(*, stderr: bool = False) -> Console:
    """Without markup, so that a track's name is printed as it is written."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def printable(text: str) -> str:
    """Users' text with no control characters, which a terminal would obey."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def refuse_to_overwrite(
    option: str, path: Path | None, inputs: Iterable[str | Path | None]
) -> None:
    if (
        path
        and path.exists()
        and any(it and os.path.exists(it) and path.samefile(it) for it in inputs)
    ):
        raise InputError(f"{option}: {path} is an input of this command, and would be overwritten")


def write_file(option: str, path: Path, text: str) -> None:
    """An existing file is replaced in one step, so a failure leaves it as it was."""
    try:
        if not path.is_file():
            path.write_text(text, encoding="utf-8")
            return
        draft = path.resolve().with_name(f".{path.name}.{os.getpid()}")
        draft.write_text(text, encoding="utf-8")
        draft.replace(path.resolve())
    except OSError as error:
        raise InputError(f"{option}: cannot write {path}: {error.strerror}") from error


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
