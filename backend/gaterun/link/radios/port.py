"""The transport of radios that exchange bytes: a serial device, UDP or TCP."""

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
    """A non-blocking port. After a fault, `write` keeps trying to open it again."""

    def __init__(self, config: PortConfig, serial_format: SerialFormat) -> None:
        self._config, self._serial_format = config, serial_format
        self._connection: serial.Serial | socket.socket | None = None
        self._retry_at = -_RETRY_SECONDS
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
            # Commands that queue up would be flown late, which is worse than a fault.
            connection = self._connection
            if connection and frames and os.write(connection.fileno(), frames) < len(frames):
                raise OSError("it takes no more data")
        except (OSError, ValueError, termios.error) as error:
            self._fail(error)

    def close(self) -> None:
        if self._connection:
            with suppress(OSError):
                self._connection.close()
        self._connection = None

    def _fail(self, error: Exception) -> None:
        number = getattr(error, "errno", None)
        self.fault = os.strerror(number) if number and number > 0 else str(error)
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
        self._config, self._port = link.radio, Port(link.radio, self.serial_format)
        self.address = link.radio.port

    @property
    def fault(self) -> str | None:
        return self._port.fault

    def close(self) -> None:
        self._port.close()
