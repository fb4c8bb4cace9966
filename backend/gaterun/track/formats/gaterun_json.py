"""gaterun's own JSON track file."""

import json
import re

from gaterun.documents import parse_document
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.interface import Feature, TrackFile, TrackFormat, TrackWriter
from gaterun.track.model import TRACK_FORMAT, TRACK_VERSION, Track


def is_json(file: TrackFile) -> bool:
    """Accepts any JSON object, even a damaged one, so that the reader can say what is wrong."""
    if file.json is not None or re.search(r'(?im)^[ \t]*\{|"format"[ \t]*:', file.text):
        return True
    return all(re.search(rf'(?i)"{key}"\s*:', file.text) for key in ("version", "gates"))


def is_own_json(file: TrackFile) -> bool:
    """Returns whether valid JSON is meant as one of gaterun's files, though it may be damaged."""
    return isinstance(file.json, dict) and (
        "gaterun" in str(file.json.get("format")).lower()
        or {"version", "gates"} <= file.json.keys()
    )


def _read(file: TrackFile, assumptions: Assumptions) -> Track:
    if file.json is not None and not is_own_json(file):
        raise InputError(
            "is valid JSON, but no known track format fits it. A gaterun track should be a JSON "
            f'object with "format": "{TRACK_FORMAT}"; other gates can be given as CSV'
        )
    return parse_document(file.text, Track, TRACK_FORMAT, TRACK_VERSION)


def _write(track: Track) -> str:
    """Writes one line for each gate and obstacle, which keeps the file easy to edit."""
    fields = track.model_dump(mode="json", exclude_defaults=True) | {"closed": track.closed}
    lists = {name: fields.pop(name) for name in ("gates", "obstacles") if name in fields}
    texts = {name: json.dumps(value, ensure_ascii=False) for name, value in fields.items()}
    for name, items in lists.items():
        texts[name] = "[" + ",".join(f"\n    {json.dumps(item)}" for item in items) + "\n  ]"
    return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in texts.items()) + "\n}\n"


FORMAT = TrackFormat(
    _read,
    detect=is_json,
    suffixes=[".json"],
    writer=TrackWriter("json", _write, features=list(Feature), needs_gates=False),
)
