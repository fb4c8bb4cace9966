"""The annotation that makes a field of the flight settings an option for users."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Option:
    """Declares a flag of the command line and a keyword of the Python API.

    The annotated field itself is the key in the HTTP API, and gives the type, default and limits:

        seed: Annotated[int, Field(ge=0), Option("Draws the noise.")] = 0
    """

    help: str
    metavar: str | None = None
    name: str | None = None
    """The option's name, if that is not the field's."""
    part: str | None = None
    """The option sets only this field of the annotated model, and is named after it."""
    load: Callable[[str | Path], object] | None = None
    """Reads the value from a built-in name or a file."""
    builtin_default: str | None = None
    """The built-in name of the field's default, if it has one."""
    upper_field: str | None = None
    """The option is a range LOW:HIGH, whose upper end goes into this field."""
    requires: tuple[str, str] | None = None
    """The option has no effect unless this other option has this value."""
