"""The messages of the WebSocket at /api/link/operate."""

from typing import Annotated, Literal

from pydantic import Field, RootModel

from gaterun.documents import Model
from gaterun.flight.settings import FlightSettings
from gaterun.link.status import LinkStatus
from gaterun.server.messages.general import ErrorMessage


class PrepareRequest(Model):
    """Begins the pre-flight checks, and makes the sender the operator."""

    type: Literal["prepare"]
    settings: FlightSettings


class OperatorCommand(Model):
    """The drone lands unless the operator sends a message every second. `present` is enough."""

    type: Literal["present", "arm", "take-off", "race", "land", "kill"]


class LinkOrder(
    RootModel[Annotated[PrepareRequest | OperatorCommand, Field(discriminator="type")]]
):
    """One text frame to the WebSocket at /api/link/operate."""


class LinkStatusMessage(Model):
    type: Literal["link"]
    link: LinkStatus
    yours: bool
    """Whether this connection is the operator."""


class LinkMessage(
    RootModel[Annotated[LinkStatusMessage | ErrorMessage, Field(discriminator="type")]]
):
    """One text frame from the WebSocket at /api/link/operate."""
