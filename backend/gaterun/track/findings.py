"""The result of a failed check on a track: the problem, its place and its remedy."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

FindingKind = Literal[
    "gates", "opening", "width", "frame", "floor", "wall", "obstacle", "turn", "overlap", "start"
]


@dataclass(frozen=True)
class Finding:
    kind: FindingKind
    field: str
    """The path of the field in the track file, such as "start.position"."""
    message: str
    position: ArrayLike | None = None
    gate: int | None = None
    """An index into the track's gates."""
    blocks: bool = True
    """Whether it rules out a flight, or is only a warning."""


def gate_field(index: int, name: str) -> str:
    return f"gates[{index}].{name} (gate {index + 1})"
