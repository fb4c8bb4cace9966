"""Any known track file in, a Track out."""

import re
from collections.abc import Callable, Mapping
from enum import StrEnum
from pathlib import PurePath

from gaterun.documents import Model, decode, error_context, parse_document, parse_toml
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumption, Assumptions
from gaterun.track.formats.csv_gates import read_csv
from gaterun.track.formats.lsy import read_lsy
from gaterun.track.formats.sketch import Sketch, complete, limit_count
from gaterun.track.formats.togt import read_togt
from gaterun.track.formats.uzh import read_agile_flight, read_marl_racing, read_rpg_time_optimal
from gaterun.track.formats.values import Node
from gaterun.track.formats.yaml_tree import parse_yaml
from gaterun.track.model import TRACK_FORMAT, TRACK_VERSION, Track


class Source(StrEnum):
    GATERUN = "gaterun"
    TOGT = "togt"
    RPG_TIME_OPTIMAL = "rpg_time_optimal"
    MARL_RACING = "marl_racing"
    AGILE_FLIGHT = "agile_flight"
    LSY = "lsy"
    CSV = "csv"


class Imported(Model):
    track: Track
    source: Source
    assumptions: list[Assumption]
    notices: list[str]


_YAML_READERS: dict[Source, Callable[[Node, Assumptions], Sketch]] = {
    Source.TOGT: read_togt,
    Source.RPG_TIME_OPTIMAL: read_rpg_time_optimal,
    Source.MARL_RACING: read_marl_racing,
    Source.AGILE_FLIGHT: read_agile_flight,
}


def import_track(
    raw: bytes, file_name: str, overrides: Mapping[str, str] | None = None
) -> Imported:
    """The format is told from the content; the suffix helps only with a file that is damaged."""
    assume, file = Assumptions(overrides or {}), PurePath(file_name)
    with error_context(file_name):
        text = re.sub(r"(?m)^```.*", "", decode(raw))  # As pasted from a chat or a wiki.
        syntax = _syntax(text, file.suffix.lower())
        if syntax == "json":
            source, track = Source.GATERUN, parse_document(text, Track, TRACK_FORMAT, TRACK_VERSION)
        else:
            source, sketch = _sketch(text, syntax, assume)
            name = re.sub(r"[\ud800-\udfff]", "?", file.stem)[:200].strip() or "Imported track"
            track = complete(sketch, name, assume)
    return Imported(track=track, source=source, assumptions=assume.made, notices=assume.notices)


def _syntax(text: str, suffix: str) -> str:
    signs = {
        "json": r'^[ \t]*\{|"format"[ \t]*:',
        "toml": r"^[ \t]*\[\[?env\b",
        "yaml": r"^[ \t]*[\"']?(gates|orders)[\"']?[ \t]*:[ \t]*($|[\[{#&!])",
    }
    for syntax in ("toml", "yaml", "json"):
        if re.search(signs[syntax], text, re.IGNORECASE | re.MULTILINE):
            return (
                "json"
                if syntax == "yaml" and re.search(r'(?i)"(format|version)"\s*:', text)
                else syntax
            )
    return {".json": "json", ".toml": "toml", ".yaml": "yaml", ".yml": "yaml"}.get(suffix, "csv")


def _sketch(text: str, syntax: str, assume: Assumptions) -> tuple[Source, Sketch]:
    if syntax == "csv":
        return Source.CSV, read_csv(text, assume)
    if syntax == "toml":
        limit_count(text.lower().count("track.gates]]"))  # Before parsing, which is slow.
        return Source.LSY, read_lsy(Node(parse_toml(text)), assume)
    root = parse_yaml(text)
    source = _yaml_source(root)
    return source, _YAML_READERS[source](root, assume)


def _yaml_source(root: Node) -> Source:
    if "orders" in root:
        return Source.TOGT
    if "gates" not in root:
        raise InputError("has neither `gates` nor `orders`, so it is no track format that we know")
    gates = root["gates"].value
    if not isinstance(gates, dict):
        return Source.RPG_TIME_OPTIMAL
    sized = any("size" in Node(gate) for gate in gates.values())
    return Source.MARL_RACING if sized else Source.AGILE_FLIGHT
