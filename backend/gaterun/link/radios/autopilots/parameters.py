"""Reads an autopilot's parameters, and compares them with what the link depends on."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from gaterun.link.wire import mavlink
from gaterun.link.wire.mavlink import dialect

_REQUEST_SECONDS = 0.015
_FLOAT32_TOLERANCE = 1e-6


class Requirement(NamedTuple):
    name: str
    accepts: Callable[[float], bool]
    advice: str
    """The words that follow "set it to": the value, and the reason for it."""


def equal_to(name: str, wanted: float, reason: str) -> Requirement:
    def accepts(value: float) -> bool:
        return math.isclose(value, wanted, rel_tol=_FLOAT32_TOLERANCE)

    return Requirement(name, accepts, f"{wanted:.7g}, {reason}")


def between(name: str, low: float, high: float, reason: str) -> Requirement:
    def accepts(value: float) -> bool:
        return low - _FLOAT32_TOLERANCE <= value <= high + _FLOAT32_TOLERANCE

    return Requirement(name, accepts, f"between {low:g} and {high:g}, {reason}")


def with_bit(name: str, bit: int, reason: str) -> Requirement:
    return Requirement(name, lambda value: bool(int(value) & bit), f"include {bit}, {reason}")


class Parameters:
    """Asks for the parameters in turn and without end, so that a change is noticed."""

    def __init__(self, names: Iterable[tuple[str, ...]], bytewise: bool) -> None:
        """Each parameter is given by all the names that it has in different versions."""
        self._names, self._bytewise = list(dict.fromkeys(names)), bytewise
        self._wanted = list(dict.fromkeys(itertools.chain(*self._names)))
        self._cycle, self._request_at = itertools.cycle(self._wanted), -math.inf
        self.values: dict[str, float] = {}

    def requests(self, system: int, now: float) -> list[Any]:
        if now < self._request_at:
            return []
        self._request_at, name = now + _REQUEST_SECONDS, next(self._cycle).encode()
        return [dialect.MAVLink_param_request_read_message(system, 1, name, -1)]

    def handle(self, message: Any) -> None:
        value = mavlink.parameter_value(message, self._bytewise)
        if message.param_id in self._wanted and math.isfinite(value):
            self.values[message.param_id] = value

    def unknown(self) -> list[str]:
        return [" or ".join(names) for names in self._names if self.values.keys().isdisjoint(names)]

    def problems(self, requirements: Iterable[Requirement]) -> list[str]:
        """Returns a sentence for each requirement that a known value fails."""
        return [
            f"{name} is {self.values[name]:.7g}: set it to {advice}"
            for name, accepts, advice in requirements
            if name in self.values and not accepts(self.values[name])
        ]
