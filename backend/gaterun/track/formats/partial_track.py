"""A track as far as a file describes it. `inference` fills in the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gaterun.arrays import Array
from gaterun.errors import InputError
from gaterun.track.model import MAX_GATES

MAX_LISTED_GATES = 2000
"""A file may list each gate once for every lap, so this is more than MAX_GATES."""
DEFAULT_OPENING = 1.5
DEFAULT_HEIGHT = 1.5
MIN_OPENING = 0.1
"""No drone fits through less, so a smaller gate stands for a waypoint."""


@dataclass(frozen=True)
class PartialGate:
    position: Array
    world_from_gate: Array | None = None
    size: tuple[float, float] | None = None
    """The opening's width and height, in metres."""
    extras: dict[str, float] = field(default_factory=dict)
    """Further fields of a Gate."""


class Pole(NamedTuple):
    """A cylinder that stands on the floor."""

    top: Array
    radius: float


@dataclass
class PartialTrack:
    gates: list[PartialGate]
    start: Array | None = None
    start_yaw_deg: float = 0.0
    closed: bool | None = None
    """Whether the track is a circuit, if the file says so."""
    open_unless_repeated: bool = False
    """Whether the format writes a circuit by listing its gates again for each lap."""
    arena: dict[str, Any] | None = None
    poles: Sequence[Pole] = ()
    post_width: float | None = None
    """The side of a square post under each gate, if the format's gates stand on one."""
    candidate_axes: Sequence[str] = ()
    """The gate axes along which the format may mean the flight to go. Empty means +x."""
    undirected_gates: bool = False
    """Whether the format lets a gate be flown in either direction."""
    lists_passes: bool = False
    """Whether the gates are a whole race, so that one passed again need not begin a second lap."""
    default_opening: tuple[float, str] = (DEFAULT_OPENING, "the file gives no size")
    """The opening of a gate that has no size, and the reason to show."""
    is_elevation: bool = False
    """Whether the heights may be above sea level."""
    is_export: bool = False
    """Whether gaterun wrote the file, so that its heights and sizes are meant as they stand."""


def check_gate_count(count: int) -> None:
    if count > MAX_LISTED_GATES:
        raise InputError(f"lists over {MAX_LISTED_GATES} gates; the limit is {MAX_GATES} a lap")
