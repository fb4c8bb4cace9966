"""The transport of radios that exchange bytes: a serial device, UDP or TCP."""

import errno
import os
import socket
import termios
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, NamedTuple

import serial
from pydantic import Field, field_validator

from gaterun.link.fields import host_and_port
from gaterun.link.radios.base import Radio, RadioConfig

if TYPE_CHECKING:
    from gaterun.link.config import LinkFile

_RETRY_SECONDS = 0.25
_CONNECT_TIMEOUT_SECONDS = 0.1  # This wait is safe, because a port is only opened while disarmed.
_MAX_READS, _READ_BYTES = 32, 4096
_MAX_QUEUED_BYTES = 256  # This is more than any radio writes in one control period.
_MAX_BLOCKED_SECONDS = 0.3


class PortConfig(RadioConfig):
    """Version 1 of the link file accepts all of these keys for every radio that has a port."""

    port: Annotated[str, Field(pattern=r"^[^\x00]+$", max_length=500)]
    """A serial device, udp://HOST:PORT or tcp://HOST:PORT."""
    baud: Annotated[int, Field(ge=9600, le=12_000_000)] | None = None
    """The baud rate, if it is not the protocol's default."""
    local_port: Annotated[int, Field(ge=1, lt=2**16)] | None = None
    """The UDP port to bind, for a peer that sends to a fixed one."""
    crsf_address: Literal[0xC8, 0xEE] = 0xC8
    """The destination of CRSF frames: 0xC8 is a flight controller, 0xEE a transmitter module."""
    system: Annotated[int, Field(ge=1, le=254)] = 1
    """The autopilot's MAVLink system id."""

    @field_validator("port")
    @classmethod
    def _check_port(cls, port: str) -> str:
        scheme, separator, address = port.partition("://")
        if separator and scheme not in ("udp", "tcp"):
            raise ValueError("should be a serial device, udp://HOST:PORT or tcp://HOST:PORT")
        if separator:
            host_and_port(address)
        return port


class SerialFormat(NamedTuple):
    default_baud: int
    parity: str = serial.PARITY_NONE
    stop_bits: int = 1


class Port:
    """A non-blocking port. After a fault, `write` keeps trying to open it again.

    While its write buffer is full it drops whole frames, because a command that waited would be
    flown late. That becomes a fault only after 0.3 s, when Betaflight gives up its last sticks.
    """

    def __init__(self, config: PortConfig, serial_format: SerialFormat) -> None:
        self._config, self._serial_format = config, serial_format
        self._connection: serial.Serial | socket.socket | None = None
        self._retry_at = -_RETRY_SECONDS
        self._unsent = b""
        self._blocked_since: float | None = None
        self.fault: str | None = "it is not open yet"

    def read(self) -> bytes:
        """Returns the bytes that have arrived."""
        received = b""
        if not self._connection:
            return received
        try:
            for _ in range(_MAX_READS):
                if not (data := os.read(self._connection.fileno(), _READ_BYTES)):
                    break
                received += data
        except BlockingIOError:
            pass
        except OSError as error:
            self._fail(error)
        return received

    def write(self, frames: bytes, now: float) -> None:
        """Writes in one system call, because SBUS delimits its frames by the gaps between them."""
        try:
            if not self._connection and now >= self._retry_at:
                self._retry_at = now + _RETRY_SECONDS
                self._connection, self.fault = connect(self._config, self._serial_format), None
            if not self._connection or not frames:
                return
            if self._write_or_drop(self._connection, frames):
                self._blocked_since = None
            elif self._blocked_since is None:
                self._blocked_since = now
            elif now - self._blocked_since > _MAX_BLOCKED_SECONDS:
                raise OSError("it takes no more data")
        except (OSError, ValueError, termios.error) as error:
            self._fail(error)

    def close(self) -> None:
        if self._connection:
            with suppress(OSError):
                self._connection.close()
        self._connection, self._unsent, self._blocked_since = None, b"", None

    def _write_or_drop(self, connection: serial.Serial | socket.socket, frames: bytes) -> bool:
        """Finishes a frame that was written in part, and returns whether `frames` was begun."""
        # A serial driver would queue more than a second of commands before it refused one.
        if isinstance(connection, serial.Serial) and connection.out_waiting > _MAX_QUEUED_BYTES:
            return False
        try:
            if self._unsent:
                self._unsent = self._unsent[os.write(connection.fileno(), self._unsent) :]
            if self._unsent:
                return False
            self._unsent = frames[os.write(connection.fileno(), frames) :]
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.ENOBUFS):
                return False
            raise
        return True

    def _fail(self, error: Exception) -> None:
        number = getattr(error, "errno", None)
        self.fault = os.strerror(number) if number and number > 0 else str(error)
        if isinstance(self._connection, serial.Serial):
            # Closing a serial device waits until it has sent what is queued.
            with suppress(OSError, termios.error):
                self._connection.reset_output_buffer()
        self.close()


def connect(config: PortConfig, serial_format: SerialFormat) -> serial.Serial | socket.socket:
    scheme, separator, address = config.port.partition("://")
    if not separator:
        default_baud, parity, stop_bits = serial_format
        baud = config.baud or default_baud
        return serial.Serial(config.port, baud, 8, parity, stop_bits, timeout=0, exclusive=True)
    peer = socket.socket(type=socket.SOCK_DGRAM if scheme == "udp" else socket.SOCK_STREAM)
    try:
        if scheme == "tcp":
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        elif config.local_port:
            peer.bind(("", config.local_port))  # Once connected, it receives from its peer only.
        peer.settimeout(_CONNECT_TIMEOUT_SECONDS)
        peer.connect(host_and_port(address))
        peer.setblocking(False)
    except OSError:
        peer.close()
        raise
    return peer


class PortRadio(Radio):
    """A radio whose transport is a `Port`."""

    config_model = PortConfig
    serial_format: ClassVar[SerialFormat]

    def __init__(self, link: "LinkFile") -> None:
        super().__init__(link)
        assert isinstance(link.radio, PortConfig)
        self._config, self._port = link.radio, Port(link.radio, self._serial_format(link.radio))
        self.address = link.radio.port

    @property
    def fault(self) -> str | None:
        return self._port.fault

    def close(self) -> None:
        self._port.close()

    def _serial_format(self, config: PortConfig) -> SerialFormat:
        return self.serial_format
