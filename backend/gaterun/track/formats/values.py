"""Lenient parsing of numbers, flags and nested fields, with errors that name the place."""

import re
import reprlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gaterun.arrays import Array
from gaterun.documents import error_context
from gaterun.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_YES, _NO = ("yes", "true", "on", "1", "y"), ("no", "false", "off", "0", "n")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text.strip().replace("−", "-")) is not None


def number(value: object) -> float:
    """Parses a finite number, which may have a decimal comma or a typographic minus sign."""
    text = str(value).strip().replace("−", "-")
    parsed = float(text.replace(",", ".")) if is_number(text) else np.nan
    if not abs(parsed) < 1e10:
        raise InputError(f"should be a finite number, got {reprlib.repr(value)}")
    return parsed


def yes_or_no(value: object) -> bool:
    text = str(value).strip().lower()
    if text not in _YES + _NO:
        raise InputError(f"should be yes or no, got {reprlib.repr(value)}")
    return text in _YES


@dataclass(frozen=True)
class Node:
    """A value in a YAML or TOML file, with its path. Keys are in lower case."""

    value: Any
    path: str = ""
    visited: set[str] = field(default_factory=set, compare=False)
    """The paths that have been looked up. All nodes of a file share this set."""

    def __contains__(self, key: str) -> bool:
        return isinstance(self.value, dict) and key in self.value

    def __getitem__(self, key: str) -> "Node":
        path = f"{self.path}.{key}".lstrip(".")
        if key not in self:
            raise InputError(f"{path}: is missing")
        self.visited.add(path)
        return Node(self.value[key], path, self.visited)

    def items(self) -> list["Node"]:
        if not isinstance(self.value, list):
            raise InputError(f"{self.path}: should be a list")
        return [
            Node(item, f"{self.path}[{index}]", self.visited)
            for index, item in enumerate(self.value)
        ]

    def number(self) -> float:
        with error_context(self.path):
            return number(self.value)

    def number_or(self, key: str, default: float) -> float:
        return self[key].number() if key in self else default

    def numbers(self, count: int) -> Array:
        items = self.items()
        if len(items) != count:
            hint = "; write decimals with a point" if len(items) > count else ""
            raise InputError(f"{self.path}: should be {count} numbers, got {len(items)}{hint}")
        return np.array([item.number() for item in items])

    def flag(self) -> bool:
        with error_context(self.path):
            return yes_or_no(self.value)

    def skip_fields(self) -> None:
        """Marks this mapping's fields as read, where the whole of it is reported as left out."""
        self.visited.update(f"{self.path}.{key}" for key in self.value)

    def unread_fields(self, gates: Iterable["Node"] = ()) -> list[str]:
        """Returns the paths that were never looked up. A field of the `gates` is named once."""
        gate_paths = {gate.path for gate in gates}
        names = (
            f"the gates' {key[:60]}" if parent in gate_paths else f"{parent}.{key[:60]}".lstrip(".")
            for parent, key in self._unread()
        )
        return list(dict.fromkeys(names))

    def _unread(self) -> Iterator[tuple[str, str]]:
        """Yields the parent's path and the key of each outermost field that was not looked up."""
        if isinstance(self.value, list):
            for item in self.items():
                yield from item._unread() if isinstance(item.value, dict) else ()
        elif isinstance(self.value, dict):
            for key in self.value:
                if f"{self.path}.{key}".lstrip(".") in self.visited:
                    yield from self[key]._unread()
                else:
                    yield self.path, key
