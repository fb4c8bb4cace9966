"""A Track out, in our format or another."""

import json
from enum import StrEnum

from gaterun.documents import Model
from gaterun.errors import InputError
from gaterun.track.formats.csv_gates import write_csv
from gaterun.track.formats.togt import write_togt
from gaterun.track.model import DEFAULT_BAR_WIDTH, Track, Widths


class Target(StrEnum):
    JSON = "json"
    CSV = "csv"
    TOGT = "togt"


SUFFIXES = {".json": Target.JSON, ".csv": Target.CSV, ".yaml": Target.TOGT, ".yml": Target.TOGT}


class Exported(Model):
    text: str
    notices: list[str]


def export_track(track: Track, target: Target) -> Exported:
    if target is Target.JSON:
        return Exported(text=_write_json(track), notices=[])
    if not track.gates:
        raise InputError("gates: there are none to export")
    beyond_the_format = {
        "the arena": track.arena,
        "tunnel widths": track.tunnel != Widths() or any(gate.w_gate for gate in track.gates),
        "uncertainties": any(gate.uncertainty for gate in track.gates),
        "shaping points": any(gate.shaping_points for gate in track.gates),
        "bar widths": target is Target.TOGT
        and any(gate.bar_width != DEFAULT_BAR_WIDTH for gate in track.gates),
    }
    lost = [name for name, present in beyond_the_format.items() if present]
    notices = [f"This format cannot hold {', '.join(lost)}."] if lost else []
    if target is Target.CSV:
        return Exported(text=write_csv(track), notices=notices)
    notices.append("TOGT plans for a point: set marginW and marginH to your drone's diameter.")
    return Exported(text=write_togt(track), notices=notices)


def _write_json(track: Track) -> str:
    """A line for each gate, as one would write it by hand."""
    fields = track.model_dump(mode="json", exclude_defaults=True) | {"closed": track.closed}
    gates = ",".join(f"\n    {json.dumps(gate)}" for gate in fields.pop("gates"))
    lines = [
        f'  "{name}": {json.dumps(value, ensure_ascii=False)},\n' for name, value in fields.items()
    ]
    return f'{{\n{"".join(lines)}  "gates": [{gates}\n  ]\n}}\n'
