"""The detection that the YAML formats share."""

import re

from gaterun.errors import InputError
from gaterun.track.formats.gaterun_json import is_json, is_own_json
from gaterun.track.formats.interface import TrackFile
from gaterun.track.formats.values import Node

YAML_SUFFIXES = (".yaml", ".yml")
_GATE_LIST = re.compile(r"(?im)^[ \t]*[\"']?(gates|orders)[\"']?[ \t]*:[ \t]*($|[\[{#&!])")
_JSON_HEADER = re.compile(r'(?i)"(format|version)"\s*:')


def is_yaml_track(file: TrackFile) -> bool:
    """Returns whether the file is YAML with `gates` or `orders`, and raises for other YAML."""
    if file.json is not None:
        return not is_own_json(file) and _has_yaml_layout(Node(file.json))
    if _GATE_LIST.search(file.text):
        # JSON is valid YAML, so only the header tells gaterun's own file apart.
        is_yaml = not (is_json(file) and _JSON_HEADER.search(file.text))
    else:
        is_yaml = file.suffix in YAML_SUFFIXES and not is_json(file)
    if is_yaml and "gates" not in file.yaml and "orders" not in file.yaml:
        raise InputError("has neither `gates` nor `orders`, so it is no track format that we know")
    return is_yaml


def _has_yaml_layout(root: Node) -> bool:
    """Returns whether JSON has the gates of one of the YAML formats, and not just their key."""
    if "orders" in root and isinstance(names := root["orders"].value, list):
        return any(str(name).strip().lower() in root for name in names)
    gates = root["gates"].value if "gates" in root else None
    if isinstance(gates, dict):
        return any(
            {"position", "rotation"} <= gate.keys()
            for gate in gates.values()
            if isinstance(gate, dict)
        )
    return isinstance(gates, list) and any(isinstance(gate, list) for gate in gates)
