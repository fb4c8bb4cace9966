"""Checks that the data folder is writable, and tracks which servers use it."""

import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from gaterun.errors import SetupError
from gaterun.paths import data_dir

DISK_ADVICE = "check that folder's free space and permissions, or set GATERUN_HOME to another"
_PROBE_BYTES = 64_000


def check_data_folder() -> None:
    try:
        data_dir().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=data_dir()) as probe:
            probe.write(bytes(_PROBE_BYTES))
    except OSError as error:
        raise SetupError(
            f"nothing can be saved in {data_dir()} ({error.strerror}); {DISK_ADVICE}"
        ) from error


@contextmanager
def register_server(address: str) -> Iterator[list[str]]:
    """Registers this server in the data folder, and yields the addresses of the other servers.

    Each server holds a lock on its own file, so the file of a killed server is found and removed.
    """
    folder, others = data_dir() / "servers", []
    with ExitStack() as stack:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            for path in sorted(folder.iterdir()):
                with suppress(OSError), path.open(errors="replace") as file:
                    try:
                        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                        path.unlink()
                    except BlockingIOError:
                        others.append(file.read())
            descriptor, _ = tempfile.mkstemp(dir=folder)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            os.write(descriptor, address.encode())
        yield others
