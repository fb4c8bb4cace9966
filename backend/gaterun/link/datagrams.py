"""Messages between our own processes. Sending never waits, and a death never tears a message."""

import pickle
import select
import socket
from contextlib import suppress

_LARGEST = 200_000


class Mailbox:
    """One end of a pair. It can be handed to a process that is being started."""

    def __init__(self, end: socket.socket) -> None:
        self._end = end

    @classmethod
    def pair(cls) -> tuple["Mailbox", "Mailbox"]:
        ours, theirs = socket.socketpair(type=socket.SOCK_DGRAM)
        return cls(ours), cls(theirs)

    def fileno(self) -> int:
        return self._end.fileno()

    def post(self, message: object) -> None:
        """It is dropped if the other end is gone, or has long stopped reading."""
        with suppress(OSError):
            self._end.send(pickle.dumps(message), socket.MSG_DONTWAIT)

    def collect(self, timeout: float = 0) -> list[object]:
        """All that has arrived, after waiting up to `timeout` for the first."""
        messages = []
        if timeout > 0:
            select.select([self._end], [], [], timeout)
        with suppress(OSError):
            while True:
                messages.append(pickle.loads(self._end.recv(_LARGEST, socket.MSG_DONTWAIT)))
        return messages

    def close(self) -> None:
        self._end.close()
