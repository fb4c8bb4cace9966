"""Messages between gaterun's own processes.

They travel as datagrams, so sending never blocks and a dying process leaves no partial message.
"""

import pickle
import socket
from contextlib import suppress

from gaterun.realtime import SYSTEM_CLOCK, Clock

_MAX_MESSAGE_BYTES = 200_000


class Mailbox:
    """One end of a connected pair. It can be passed to a process that is being started."""

    def __init__(self, endpoint: socket.socket, clock: Clock) -> None:
        self._socket, self._clock = endpoint, clock

    @classmethod
    def pair(cls, clock: Clock = SYSTEM_CLOCK) -> tuple["Mailbox", "Mailbox"]:
        first, second = socket.socketpair(type=socket.SOCK_DGRAM)
        return cls(first, clock), cls(second, clock)

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, message: object) -> None:
        """Drops the message if the other end is closed or its buffer is full."""
        with suppress(OSError):
            self._socket.send(pickle.dumps(message), socket.MSG_DONTWAIT)

    def receive(self, timeout: float = 0) -> list[object]:
        """Returns every pending message, after waiting up to `timeout` seconds for the first."""
        messages = []
        if timeout > 0:
            self._clock.wait_readable(self._socket, timeout)
        with suppress(OSError):
            while True:
                datagram = self._socket.recv(_MAX_MESSAGE_BYTES, socket.MSG_DONTWAIT)
                messages.append(pickle.loads(datagram))
        return messages

    def close(self) -> None:
        self._socket.close()
