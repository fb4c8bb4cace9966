"""Reads a track from a file in any known format."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Annotated

from gaterun.documents import Model, decode, error_context
from gaterun.track.formats.assumptions import Assumption, Assumptions
from gaterun.track.formats.inference import complete_track
from gaterun.track.formats.interface import TrackFile
from gaterun.track.formats.partial_track import PartialTrack
from gaterun.track.formats.registry import TRACK_FORMATS, detect_format
from gaterun.track.model import Track


class Imported(Model):
    track: Track
    source: Annotated[str, TRACK_FORMATS]
    """The format that the file was read as."""
    assumptions: list[Assumption]
    notices: list[str]

    def summary(self) -> str:
        shape = "closed" if self.track.closed else "open"
        obstacles = f"{len(self.track.obstacles)} obstacles, " if self.track.obstacles else ""
        return f"{self.source}: {len(self.track.gates)} gates, {obstacles}{shape}"

    def remarks(self) -> list[str]:
        """Returns a line for each assumption, with the option that changes it, and each notice."""
        lines = []
        for assumption in self.assumptions:
            values = "|".join(assumption.choices) or "NUMBER"
            values = f"'{values}'" if " " in values else values
            assumed = f"{assumption.label}: {assumption.value} ({assumption.reason})"
            lines.append(f"Assumed: {assumed}. Change with --assume {assumption.key}={values}")
        return lines + [f"Notice: {notice}" for notice in self.notices]


def import_track(
    raw: bytes, file_name: str, overrides: Mapping[str, str] | None = None
) -> Imported:
    """Detects the format and reads the track. `overrides` replace assumptions by their keys."""
    assumptions, path = Assumptions(overrides or {}), PurePath(file_name)
    with error_context(file_name):
        # Text that is pasted from a chat or a wiki often has Markdown fences around it.
        file = TrackFile(re.sub(r"(?m)^```.*", "", decode(raw)), path.suffix.lower())
        source = detect_format(file)
        track = TRACK_FORMATS[source].read(file, assumptions)
        if isinstance(track, PartialTrack):
            name = re.sub(r"[\ud800-\udfff]", "?", path.stem)[:200].strip() or "Imported track"
            track = complete_track(track, name, assumptions)
    return Imported(
        track=track, source=source, assumptions=assumptions.recorded, notices=assumptions.notices
    )
