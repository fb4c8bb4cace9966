"""The detection that the YAML formats share."""

import re

from gaterun.errors import InputError
from gaterun.track.formats.gaterun_json import is_json
from gaterun.track.formats.interface import TrackFile

YAML_SUFFIXES = (".yaml", ".yml")
_GATE_LIST = re.compile(r"(?im)^[ \t]*[\"']?(gates|orders)[\"']?[ \t]*:[ \t]*($|[\[{#&!])")
_JSON_HEADER = re.compile(r'(?i)"(format|version)"\s*:')


def is_yaml_track(file: TrackFile) -> bool:
    """Returns whether the file is YAML with `gates` or `orders`, and raises for other YAML."""
    if _GATE_LIST.search(file.text):
        # JSON is valid YAML, so only the header tells gaterun's own file apart.
        is_yaml = not (is_json(file) and _JSON_HEADER.search(file.text))
    else:
        is_yaml = file.suffix in YAML_SUFFIXES and not is_json(file)
    if is_yaml and "gates" not in file.yaml and "orders" not in file.yaml:
        raise InputError("has neither `gates` nor `orders`, so it is no track format that we know")
    return is_yaml
