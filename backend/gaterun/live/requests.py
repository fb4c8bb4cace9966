"""The requests that an operator can send to a flight in progress."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from gaterun.control.course import Walls
from gaterun.documents import Model
from gaterun.track.model import Widths

Speed = Annotated[float, Field(ge=0.05, le=20)]


class Pace(Model):
    paused: bool = False
    speed: Speed = 1
    """The real-time factor: simulated seconds per second, as far as the processor keeps up."""


@dataclass(frozen=True)
class ChangeWidths:
    widths: Widths
    walls: Walls


class Stop:
    """A request to brake to a hover."""


FlightRequest = Pace | ChangeWidths | Stop
