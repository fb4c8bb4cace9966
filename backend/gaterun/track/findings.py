"""The result of a failed check on a track or a drone: the problem, its place and its remedy."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from gaterun.errors import InputError

FindingKind = Literal[
    "gates",
    "opening",
    "width",
    "frame",
    "floor",
    "wall",
    "obstacle",
    "turn",
    "overlap",
    "start",
    "drone",
    "racing_line",
]


@dataclass(frozen=True)
class Finding:
    kind: FindingKind
    field: str
    """The path of the field, such as "start.position" in the track file, or "drone.inertia"."""
    message: str
    position: ArrayLike | None = None
    gate: int | None = None
    """An index into the track's gates."""
    blocks: bool = True
    """Whether it rules out a flight, or is only a warning."""
    obstacle: int | None = None
    """An index into the track's obstacles."""

    def describe(self) -> str:
        return f"{self.field}: {self.message}"


def raise_if_blocked(findings: Iterable[Finding]) -> None:
    """Raises the first blocking finding as an InputError."""
    for finding in findings:
        if finding.blocks:
            raise InputError(finding.describe())


def gate_field(index: int, name: str) -> str:
    return f"gates[{index}].{name} (gate {index + 1})"


def obstacle_field(index: int, name: str) -> str:
    return f"obstacles[{index}].{name} (obstacle {index + 1})"
