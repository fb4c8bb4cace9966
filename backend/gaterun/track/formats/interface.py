"""What a track format provides: detection, a reader and optionally a writer."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

from gaterun.documents import parse_json
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.partial_track import PartialTrack
from gaterun.track.formats.values import Node
from gaterun.track.formats.yaml_tree import parse_yaml
from gaterun.track.model import Track


@dataclass(frozen=True)
class TrackFile:
    """A decoded file whose format is not yet known."""

    text: str
    suffix: str
    """The file name's suffix in lower case, such as ".csv"."""

    @cached_property
    def yaml(self) -> Node:
        """The text parsed as YAML. Several formats inspect it, so it is parsed once."""
        # JSON is YAML but for details, such as tabs.
        return Node(self.json) if self.json else parse_yaml(self.text)

    @cached_property
    def json(self) -> dict[str, Any] | list[Any] | None:
        """The text parsed as JSON, or None if it is not a valid object or list."""
        try:
            content = parse_json(self.text)
        except InputError:
            return None
        return content if isinstance(content, dict | list) else None


class Feature(StrEnum):
    """An optional part of a track, by the name that notices use for it."""

    ARENA = "the arena"
    WIDTHS = "tunnel widths"
    UNCERTAINTIES = "uncertainties"
    SHAPING_POINTS = "shaping points"
    BAR_WIDTHS = "bar widths"
    OBSTACLES = "obstacles"


@dataclass(frozen=True)
class TrackWriter:
    target: str
    """The value of `--format` and of the API's `target`."""
    write: Callable[[Track], str]
    features: Collection[Feature] = ()
    """The features that the format stores. A notice names any other that a track uses."""
    notices: Sequence[str] = ()
    """Advice that comes with every export."""
    needs_gates: bool = True


@dataclass(frozen=True)
class TrackFormat:
    read: Callable[[TrackFile, Assumptions], PartialTrack | Track]
    """Raises an InputError that names the place. What a PartialTrack leaves out is inferred."""
    detect: Callable[[TrackFile], bool] | None = None
    """Returns whether the content is in this format."""
    suffixes: Sequence[str] = ()
    """Lower-case suffixes. They choose the writer, and the reader if no content is detected."""
    writer: TrackWriter | None = None
