"""The radio's port. No call waits, and a port that has gone is opened again when it is back."""

import os
import socket
import termios
from contextlib import suppress

import serial

from gaterun.link.config import RadioConfig, host_and_port

_USUAL_BAUD = {
    "sbus": 100_000,
    "crsf": 420_000,
    "msp": 115_200,
    "px4": 921_600,
    "ardupilot": 921_600,
}
_RETRY_SECONDS = 0.25
_CONNECT_SECONDS = 0.1  # A port is only ever opened while disarmed.
_MOST_READS = 32


class Port:
    def __init__(self, config: RadioConfig) -> None:
        self._config = config
        self._open: serial.Serial | socket.socket | None = None
        self._retry_at = -_RETRY_SECONDS
        self.fault: str | None = "it is not open yet"

    def read(self) -> bytes:
        """All that has arrived."""
        received = b""
        try:
            for _ in range(_MOST_READS if self._open else 0):
                if not (data := self._read_once()):
                    break
                received += data
        except BlockingIOError:
            pass
        except OSError as error:
            self._fail(error)
        return received

    def write(self, frames: bytes, now: float) -> None:
        """In one call, since SBUS finds its frames by the pauses between them."""
        try:
            if not self._open and now >= self._retry_at:
                self._retry_at = now + _RETRY_SECONDS
                self._open, self.fault = self._connect(), None
            # Commands that queue up would be flown late, which is worse than none.
            if self._open and frames and os.write(self._open.fileno(), frames) < len(frames):
                raise OSError("it takes no more data")
        except (OSError, ValueError, termios.error) as error:
            self._fail(error)

    def close(self) -> None:
        if self._open:
            with suppress(OSError):
                self._open.close()
        self._open = None

    def _read_once(self) -> bytes:
        assert self._open
        return os.read(self._open.fileno(), 4096)

    def _fail(self, error: Exception) -> None:
        number = getattr(error, "errno", None)
        self.fault = os.strerror(number) if number and number > 0 else str(error)
        self.close()

    def _connect(self) -> serial.Serial | socket.socket:
        config = self._config
        scheme, found, address = config.port.partition("://")
        if not found:
            framing = (
                (serial.PARITY_EVEN, 2) if config.protocol == "sbus" else (serial.PARITY_NONE, 1)
            )
            baud = config.baud or _USUAL_BAUD[config.protocol]
            return serial.Serial(config.port, baud, 8, *framing, timeout=0, exclusive=True)
        peer = socket.socket(type=socket.SOCK_DGRAM if scheme == "udp" else socket.SOCK_STREAM)
        try:
            if scheme == "tcp":
                peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            elif config.local_port:
                peer.bind(("", config.local_port))  # Once connected, it hears its peer alone.
            peer.settimeout(_CONNECT_SECONDS)
            peer.connect(host_and_port(address))
            peer.setblocking(False)
        except OSError:
            peer.close()
            raise
        return peer
