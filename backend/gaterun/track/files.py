"""Loads a track by its built-in name, or from a file in any known format."""

import inspect
import warnings
from collections.abc import Callable
from pathlib import Path

from gaterun.documents import builtin_names, locate, read_bytes
from gaterun.paths import TRACKS_DIR
from gaterun.track.formats.importing import import_track
from gaterun.track.model import Track


def builtin_track_names() -> list[str]:
    return builtin_names(TRACKS_DIR)


def load_track(name_or_path: str | Path) -> Track:
    """Returns a built-in track such as "split-s", or a file in any format that `convert` reads.

    A UserWarning lists what was assumed about another tool's file, and what was left out.
    """
    return load_and_report(name_or_path, _warn)


def load_and_report(name_or_path: str | Path, report: Callable[[list[str]], None]) -> Track:
    """Loads a track, and passes `report` the lines about its assumptions and notices, if any."""
    path = locate("track", name_or_path, TRACKS_DIR)
    imported = import_track(read_bytes(path), str(path))
    if remarks := imported.remarks():
        lines = [f"{path} was read as {imported.summary()}", *remarks]
        if imported.assumptions:
            lines.append(
                "To change an assumption, run `gaterun convert --assume KEY=VALUE -o track.json` "
                "on the file, and use track.json."
            )
        report(lines)
    return imported.track


def _warn(lines: list[str]) -> None:
    """Attributes the warning to the user's own line, however deep in gaterun the call is."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("gaterun."):
        level, frame = level + 1, frame.f_back
    warnings.warn("\n".join(lines), stacklevel=level)
