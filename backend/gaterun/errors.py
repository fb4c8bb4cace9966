"""The errors that a user can put right. Each message names the cause and the place."""


class GaterunError(Exception):
    """The message is shown to the user as it is, without a traceback."""


class InputError(GaterunError, ValueError):
    """A file, option or request cannot be used."""


class BusyError(GaterunError):
    """The request is valid, but cannot be served now."""


class SetupError(GaterunError):
    """This machine or installation lacks something."""


def describe_os_error(error: OSError) -> str:
    """Returns a message such as "runs/a.mcap: No space left on device"."""
    return ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
