"""The bench drone's ends of the transports: a pseudo-terminal, and UDP on loopback."""

import fcntl
import os
import socket
import struct
import sys
import termios
import tty
from contextlib import suppress
from pathlib import Path
from typing import Protocol

_LOOPBACK = "127.0.0.1"
# Linux reports a non-standard baud rate only in its struct termios2, whose last field it is.
_TCGETS2, _TERMIOS2 = 0x802C542A, struct.Struct("40xI")


class Wire(Protocol):
    port: str
    """The other end, as a link file's `radio.port` names it."""

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> None: ...

    def set_connected(self, connected: bool) -> None: ...


class PseudoTerminal:
    """A serial port behind a symbolic link, whose name survives unplugging like a USB adapter's."""

    def __init__(self, symlink: Path) -> None:
        self._symlink, self.port = symlink, str(symlink)
        self._ends: tuple[int, int] | None = None
        self.set_connected(True)

    def set_connected(self, connected: bool) -> None:
        for end in self._ends or ():
            os.close(end)
        self._symlink.unlink(missing_ok=True)
        self._ends = os.openpty() if connected else None
        if self._ends:
            tty.setraw(self._ends[1])
            os.set_blocking(self._ends[0], False)
            self._symlink.symlink_to(os.ttyname(self._ends[1]))

    @property
    def baud(self) -> int | None:
        """The baud rate that the link has set, if the system can tell."""
        if not self._ends or sys.platform != "linux":
            return None
        return int(_TERMIOS2.unpack(fcntl.ioctl(self._ends[1], _TCGETS2, bytes(_TERMIOS2.size)))[0])

    def read(self) -> bytes:
        if not self._ends:
            return b""
        # A pseudo-terminal has no parity, and refuses SBUS's settings unless they change something
        # else. Clearing the second stop bit lets the link open the port again.
        settings = termios.tcgetattr(self._ends[1])
        if settings[tty.CFLAG] & termios.CSTOPB:
            settings[tty.CFLAG] &= ~termios.CSTOPB
            termios.tcsetattr(self._ends[1], termios.TCSANOW, settings)
        try:
            return os.read(self._ends[0], 4096)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        if self._ends and data:
            with suppress(BlockingIOError):
                os.write(self._ends[0], data)


class UdpWire:
    """A UDP port that replies to the sender of the last datagram."""

    def __init__(self) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind((_LOOPBACK, 0))
        self._socket.setblocking(False)
        self.port = f"udp://{_LOOPBACK}:{self._socket.getsockname()[1]}"
        self._peer: tuple[str, int] | None = None
        self._connected = True

    def set_connected(self, connected: bool) -> None:
        self._connected = connected

    def read(self) -> bytes:
        received = b""
        with suppress(BlockingIOError):
            while True:
                data, self._peer = self._socket.recvfrom(4096)
                received += data
        return received if self._connected else b""

    def write(self, data: bytes) -> None:
        if self._peer and data and self._connected:
            self._socket.sendto(data, self._peer)


class UdpStream:
    """Sends datagrams to a free port, on which the link is to listen."""

    def __init__(self) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind((_LOOPBACK, 0))
            self._destination = probe.getsockname()
        self.address = f"{_LOOPBACK}:{self._destination[1]}"

    def send(self, datagram: bytes) -> None:
        self._socket.sendto(datagram, self._destination)
