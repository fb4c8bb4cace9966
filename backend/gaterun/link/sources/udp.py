"""Reading UDP datagrams together with the times at which the kernel received them."""

import socket
import struct
import sys
from contextlib import suppress

from gaterun.realtime import Clock

_SO_TIMESTAMP = 29  # Linux's number, for which Python has no name.
_TIMEVAL = struct.Struct("@ll")
_RECEIVE_BUFFER_BYTES = 2**21
_MAX_DATAGRAMS_PER_POLL = 400
_MAX_CLOCK_STEP_SECONDS = 0.001


def bind(host: str, port: int) -> socket.socket:
    """Returns a non-blocking UDP socket, with receive timestamps where the system has them."""
    listener = socket.socket(type=socket.SOCK_DGRAM)
    try:
        listener.bind((host, port))
    except OSError:
        listener.close()
        raise
    listener.setblocking(False)
    with suppress(OSError):
        # A full buffer drops the newest poses, so it should hold all those of a stall.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        if sys.platform == "linux":
            listener.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
    return listener


class DatagramReader:
    def __init__(self, listener: socket.socket, clock: Clock) -> None:
        self._socket, self._clock = listener, clock
        self._epoch = self._unix_epoch()

    def read(self) -> list[tuple[bytes, float | None]]:
        """Returns each waiting datagram and, if it is known, its arrival on the link's clock."""
        messages = []
        with suppress(BlockingIOError):
            for _ in range(_MAX_DATAGRAMS_PER_POLL):
                messages.append(self._socket.recvmsg(2048, socket.CMSG_SPACE(_TIMEVAL.size)))
        # The kernel's timestamps are in Unix time, so they are void if that has just been set.
        previous_epoch, self._epoch = self._epoch, self._unix_epoch()
        steady = abs(self._epoch - previous_epoch) < _MAX_CLOCK_STEP_SECONDS
        return [
            (data, self._arrival(ancillary[0][2]) if ancillary and steady else None)
            for data, ancillary, _, _ in messages
        ]

    def close(self) -> None:
        self._socket.close()

    def _arrival(self, timeval: bytes) -> float:
        seconds, microseconds = _TIMEVAL.unpack(timeval)
        return float(self._epoch + seconds + microseconds / 1e6)

    def _unix_epoch(self) -> float:
        """Returns the start of Unix time on the link's clock."""
        # In this order, a pause between the two readings makes an arrival late, never early.
        unix_time = self._clock.unix_time()
        return self._clock.now() - unix_time
