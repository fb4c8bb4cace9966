"""The messages of the WebSocket at /api/live."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, RootModel

from gaterun.documents import Model
from gaterun.live.messages import FlightStatus, Idle, Telemetry
from gaterun.server.messages.general import ErrorMessage


class Ping(Model):
    """The only message that a viewer may send."""

    type: Literal["ping"]


class Pong(Model):
    type: Literal["pong"]


class LiveMessage(
    RootModel[
        Annotated[
            Idle | FlightStatus | Telemetry | Pong | ErrorMessage, Field(discriminator="type")
        ]
    ]
):
    """One text frame on the WebSocket at /api/live."""

    model_config = ConfigDict(frozen=True)
