"""Parses YAML into a plain tree with lower-case keys."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from gaterun.errors import InputError
from gaterun.track.formats.values import Node

MAX_YAML_VALUES = 100_000
_MAX_DEPTH = 32
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TITLE_ROWS = re.compile(r"\A(?:[^:=\[\n]*\n)+")


def parse_yaml(text: str) -> Node:
    """Scalars stay strings, because YAML would read 010 as octal and 1:30 as sexagesimal."""
    try:
        return Node(_YamlReader(yaml.parse(_without_title(text), _LOADER)).document())
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        hint = "; indent with spaces, not tabs" if "\n\t" in text else ""
        raise InputError(f"{line}not valid YAML ({error.problem}){hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML ({str(error).splitlines()[0]})") from None


def _without_title(text: str) -> str:
    text = text.replace("\xa0", " ")
    return _TITLE_ROWS.sub(lambda rows: "\n" * rows[0].count("\n"), text)


class _YamlReader:
    """Builds the tree from parser events.

    An alias counts with its expanded size, to stop a "billion laughs" file without expanding it.
    """

    def __init__(self, events: Iterator[yaml.Event]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def document(self) -> Any:
        values = [
            self._value(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent)
        ]
        values = [value for value in values if value]
        if len(values) > 1:
            raise InputError("holds several YAML documents; keep one")
        return values[0] if values else None

    def _value(self, event: yaml.Event, depth: int) -> Any:
        assert isinstance(event, yaml.NodeEvent)
        count_before, line = self._count, event.start_mark.line + 1 if event.start_mark else 0
        value: Any = None
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"line {line}: the alias *{event.anchor} is not defined before it")
            value, size = self._anchors[event.anchor]
            self._count += size
        self._count += 1
        if self._count > MAX_YAML_VALUES or depth > _MAX_DEPTH:
            raise InputError(
                f"line {line}: past the limit of {MAX_YAML_VALUES} values (with aliases expanded) "
                f"or {_MAX_DEPTH} levels"
            )
        if isinstance(event, yaml.AliasEvent):
            return value
        if isinstance(event, yaml.ScalarEvent):
            value = event.value
        else:
            value = []
            while not isinstance(inner := next(self._events), yaml.CollectionEndEvent):
                value.append(self._value(inner, depth + 1))
            if isinstance(event, yaml.MappingStartEvent):
                value = _mapping(value, line)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._count - count_before)
        return value


def _mapping(keys_and_values: list[Any], line: int) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in zip(keys_and_values[::2], keys_and_values[1::2], strict=True):
        name = key.strip().lower() if isinstance(key, str) else None
        if name is None or name in entries:
            raise InputError(f"from line {line}: the key '{name}' is given twice, or is not text")
        entries[name] = value
    merged = entries.pop("<<", [])
    for other in merged if isinstance(merged, list) else [merged]:
        entries = (other if isinstance(other, dict) else {}) | entries
    return entries
