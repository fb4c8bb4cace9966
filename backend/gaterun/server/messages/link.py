"""The WebSocket at /api/link/operate."""

from typing import Annotated, Literal

from pydantic import Field, RootModel

from gaterun.documents import Model
from gaterun.flight.settings import FlightSettings
from gaterun.link.status import LinkStatus
from gaterun.server.messages.general import Refusal


class Prepare(Model):
    """Begins the pre-flight checks, and makes the sender the operator."""

    type: Literal["prepare"]
    settings: FlightSettings


class Command(Model):
    """The operator must send something every second, or the drone lands: `present` will do."""

    type: Literal["present", "arm", "take-off", "race", "land", "kill"]


class LinkOrder(RootModel[Annotated[Prepare | Command, Field(discriminator="type")]]):
    """One text frame to the WebSocket at /api/link/operate."""


class Operating(Model):
    type: Literal["link"]
    link: LinkStatus
    yours: bool
    """This connection is the operator."""


class LinkMessage(RootModel[Annotated[Operating | Refusal, Field(discriminator="type")]]):
    """One text frame from it."""
