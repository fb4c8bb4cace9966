"""Loads a track by its built-in name or its path."""

from pathlib import Path

from gaterun.documents import builtin_names, locate, read_document
from gaterun.paths import TRACKS_DIR
from gaterun.track.model import TRACK_FORMAT, TRACK_VERSION, Track


def builtin_track_names() -> list[str]:
    return builtin_names(TRACKS_DIR)


def load_track(name_or_path: str | Path) -> Track:
    """Returns a built-in track such as "split-s", or a track file."""
    path = locate("track", name_or_path, TRACKS_DIR)
    return read_document(path, Track, TRACK_FORMAT, TRACK_VERSION)
