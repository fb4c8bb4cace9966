"""The entry point: errors and Ctrl-C become a line of text and an exit code."""

import io
import os
import signal
import sys
from contextlib import suppress
from types import FrameType

from gaterun.cli.exit_codes import EXIT_BAD_INPUT, EXIT_INTERRUPTED, EXIT_SETUP
from gaterun.cli.printable import printable
from gaterun.errors import GaterunError, InputError, describe_os_error

_STOPPED = "Stopped by Ctrl-C."


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For names in an ASCII locale.
    interruptions: list[int] = []

    def interrupt(number: int, frame: FrameType | None) -> None:
        interruptions.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, _leave_at_once)
    from gaterun.cli.app import app  # It takes a second, in which Ctrl-C could break any import.

    signal.signal(signal.SIGINT, interrupt)
    try:
        try:
            app(prog_name="gaterun")
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            sys.stdout.flush()
    except BaseException as error:
        # Native code turns Ctrl-C into errors of its own, and a compiler fails of it.
        interrupted = isinstance(error, SystemExit) and error.code == EXIT_INTERRUPTED
        if interrupted or (interruptions and not isinstance(error, SystemExit)):
            print(_STOPPED, file=sys.stderr)
            sys.exit(EXIT_INTERRUPTED)
        if not isinstance(error, GaterunError | OSError):
            raise
        _explain(error)
        sys.exit(EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_SETUP)


def _leave_at_once(number: int, frame: FrameType | None) -> None:
    os.write(2, f"{_STOPPED}\n".encode())
    os._exit(EXIT_INTERRUPTED)


def _explain(error: GaterunError | OSError) -> None:
    words = describe_os_error(error) if isinstance(error, OSError) else str(error)
    for line in words.splitlines():
        print(f"error: {printable(line)}", file=sys.stderr)
    with suppress(OSError):  # Or else Python tries again at exit to write what did not fit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
