"""The bench drone's ends of the ports: a pseudo-terminal, and UDP on loopback."""

import os
import socket
import termios
import tty
from contextlib import suppress
from pathlib import Path
from typing import Protocol

LOOPBACK = "127.0.0.1"


class Wire(Protocol):
    port: str
    """As the link file names it."""

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> None: ...

    def plug(self, plugged: bool) -> None: ...


class Terminal:
    """Reached through a symbolic link, which outlives being unplugged, as a USB adapter's does."""

    def __init__(self, name: Path) -> None:
        self._name, self.port = name, str(name)
        self._ends: tuple[int, int] | None = None
        self.plug(True)

    def plug(self, plugged: bool) -> None:
        for end in self._ends or ():
            os.close(end)
        self._name.unlink(missing_ok=True)
        self._ends = os.openpty() if plugged else None
        if self._ends:
            tty.setraw(self._ends[1])
            os.set_blocking(self._ends[0], False)
            self._name.symlink_to(os.ttyname(self._ends[1]))

    def read(self) -> bytes:
        if not self._ends:
            return b""
        # A pseudo-terminal has no parity, and refuses SBUS's settings unless they change something.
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


class Udp:
    """Answers whoever spoke last."""

    def __init__(self) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, 0))
        self._socket.setblocking(False)
        self.port = f"udp://{LOOPBACK}:{self._socket.getsockname()[1]}"
        self._peer: tuple[str, int] | None = None
        self._plugged = True

    def plug(self, plugged: bool) -> None:
        self._plugged = plugged

    def read(self) -> bytes:
        received = b""
        with suppress(BlockingIOError):
            while True:
                data, self._peer = self._socket.recvfrom(4096)
                received += data
        return received if self._plugged else b""

    def write(self, data: bytes) -> None:
        if self._peer and data and self._plugged:
            self._socket.sendto(data, self._peer)
