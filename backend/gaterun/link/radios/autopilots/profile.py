"""The facts in which one autopilot differs from another."""

from dataclasses import dataclass
from typing import NamedTuple

from gaterun.link.radios.autopilots.parameters import Requirement


class Mode(NamedTuple):
    name: str
    custom_mode: int
    """The value in a heartbeat."""
    arguments: tuple[int, ...]
    """The values in MAV_CMD_DO_SET_MODE."""


@dataclass(frozen=True)
class Profile:
    autopilot_type: int
    """The MAV_AUTOPILOT value of its heartbeats."""
    control_mode: Mode
    """The mode in which it follows the link's set points."""
    land_mode: Mode
    bytewise_parameters: bool
    timeout_parameter: str
    """The time for which the last set point stands."""
    hover_parameter: str
    curve_parameter: str
    """The curvature of its map from thrust to motor command."""
    voltage_parameter: str
    """Its own compensation for the battery's voltage, which is off at 0."""
    requirements: tuple[Requirement, ...]
    """What it needs to follow set points at all, and to land when they stop."""
    limits: tuple[Requirement, ...]
    """What keeps it from delaying or changing a command."""
    renamed_parameters: tuple[tuple[str, ...], ...] = ()
    """The names of each parameter that has different ones in different versions."""
