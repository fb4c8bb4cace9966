"""Answers that any route or socket may give."""

from typing import Literal

from gaterun.documents import Model


class Health(Model):
    status: Literal["ok"]
    version: str
    link: bool = False
    """The server was started with a link to a real drone."""


class Problem(Model):
    detail: str
    """The cause and the place, in plain words."""


class Refusal(Model):
    """The answer to a message that is not taken."""

    type: Literal["error"]
    detail: str
