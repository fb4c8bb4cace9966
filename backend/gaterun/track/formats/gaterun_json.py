"""gaterun's own JSON track file."""

import json
import re

from gaterun.documents import parse_document
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.interface import Feature, TrackFile, TrackFormat, TrackWriter
from gaterun.track.model import TRACK_FORMAT, TRACK_VERSION, Track


def is_json(file: TrackFile) -> bool:
    """Accepts any JSON object, even a damaged one, so that the reader can say what is wrong."""
    if re.search(r'(?im)^[ \t]*\{|"format"[ \t]*:', file.text):
        return True
    return all(re.search(rf'(?i)"{key}"\s*:', file.text) for key in ("version", "gates"))


def _read(file: TrackFile, assumptions: Assumptions) -> Track:
    return parse_document(file.text, Track, TRACK_FORMAT, TRACK_VERSION)


def _write(track: Track) -> str:
    """Writes one line for each gate, which keeps the file easy to edit."""
    fields = track.model_dump(mode="json", exclude_defaults=True) | {"closed": track.closed}
    gates = ",".join(f"\n    {json.dumps(gate)}" for gate in fields.pop("gates"))
    lines = [
        f'  "{name}": {json.dumps(value, ensure_ascii=False)},\n' for name, value in fields.items()
    ]
    return f'{{\n{"".join(lines)}  "gates": [{gates}\n  ]\n}}\n'


FORMAT = TrackFormat(
    _read,
    detect=is_json,
    suffixes=[".json"],
    writer=TrackWriter("json", _write, features=list(Feature), needs_gates=False),
)
