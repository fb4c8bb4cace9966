"""The data folder as a whole: whether it takes writes, and which servers are using it."""

import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from gaterun.errors import SetupError
from gaterun.paths import data_dir

ADVICE = "check that folder's free space and permissions, or set GATERUN_HOME to another"
_PROBE_BYTES = 64_000


def check_data_folder() -> None:
    try:
        data_dir().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=data_dir()) as probe:
            probe.write(bytes(_PROBE_BYTES))
    except OSError as error:
        raise SetupError(
            f"nothing can be saved in {data_dir()} ({error.strerror}); {ADVICE}"
        ) from error


@contextmanager
def serving(address: str) -> Iterator[list[str]]:
    """Notes this server in the data folder, and gives the addresses of the others there.

    A note is locked for as long as its server lives, so one that was killed does not count.
    """
    folder, others = data_dir() / "servers", []
    with ExitStack() as stack:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            for note in sorted(folder.iterdir()):
                with suppress(OSError), note.open(errors="replace") as file:
                    try:
                        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                        note.unlink()
                    except BlockingIOError:
                        others.append(file.read())
            ours, _ = tempfile.mkstemp(dir=folder)
            stack.callback(os.close, ours)
            fcntl.flock(ours, fcntl.LOCK_EX)
            os.write(ours, address.encode())
        yield others
