"""Writes a track in any format that has a writer, and reports what that format loses."""

from enum import StrEnum

from gaterun.documents import Model
from gaterun.errors import InputError
from gaterun.registry import Registry
from gaterun.track.formats.interface import Feature, TrackWriter
from gaterun.track.formats.registry import TRACK_FORMATS
from gaterun.track.model import DEFAULT_BAR_WIDTH, Track, Widths


def _writers() -> Registry[TrackWriter]:
    writers = (entry.writer for entry in TRACK_FORMATS.values())
    return Registry("format", {writer.target: writer for writer in writers if writer})


# Typer and FastAPI take their choices from an enum, so one is generated from the registry.
Target = StrEnum("Target", {name.upper(): name for name in _writers()})  # type: ignore[misc]


class Exported(Model):
    text: str
    notices: list[str]


def target_for_suffix(suffix: str) -> str | None:
    """Returns the target that writes files with this suffix, if there is one."""
    for entry in TRACK_FORMATS.values():
        if entry.writer and suffix.lower() in entry.suffixes:
            return entry.writer.target
    return None


def export_track(track: Track, target: str) -> Exported:
    writer = _writers().lookup(target)
    if writer.needs_gates and not track.gates:
        raise InputError("gates: there are none to export")
    lost = [feature for feature in _used_features(track) if feature not in writer.features]
    notices = [f"This format cannot hold {', '.join(lost)}."] if lost else []
    return Exported(text=writer.write(track), notices=[*notices, *writer.notices])


def _used_features(track: Track) -> list[Feature]:
    is_used = {
        Feature.ARENA: track.arena is not None,
        Feature.WIDTHS: track.tunnel != Widths() or any(gate.w_gate for gate in track.gates),
        Feature.UNCERTAINTIES: any(gate.uncertainty for gate in track.gates),
        Feature.SHAPING_POINTS: any(gate.shaping_points for gate in track.gates),
        Feature.BAR_WIDTHS: any(gate.bar_width != DEFAULT_BAR_WIDTH for gate in track.gates),
        Feature.OBSTACLES: bool(track.obstacles),
    }
    return [feature for feature in Feature if is_used[feature]]
