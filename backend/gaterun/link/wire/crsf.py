"""The CRSF codec. A frame has an address, a length, a type, a payload and a CRC."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from fastcrc import crc8

from gaterun.link.wire import channels
from gaterun.link.wire.framing import FrameParser

SCALE = channels.Scale(881, 0.62477120)
FLIGHT_CONTROLLER, TRANSMITTER, HANDSET = 0xC8, 0xEE, 0xEA
BATTERY, LINK_STATISTICS, RC_CHANNELS, ATTITUDE, FLIGHT_MODE = 0x08, 0x14, 0x16, 0x1E, 0x21
# The payload of these extended frames begins with a destination and an origin.
DEVICE_PING, DEVICE_INFO, PARAMETER_ENTRY, PARAMETER_READ, TIMING = 0x28, 0x29, 0x2B, 0x2C, 0x3A
MSP_REQUEST, MSP_REPLY = 0x7A, 0x7B
MODULE_BAUDS = (115_200, 400_000, 921_600, 1_870_000, 2_250_000, 3_750_000, 5_250_000)
"""The baud rates that an ExpressLRS transmitter module accepts."""
_MAX_FRAME_BYTES = 64
_BATTERY = struct.Struct(">HH3sB")


class Frame(NamedTuple):
    address: int
    kind: int
    payload: bytes


def encode(kind: int, payload: bytes, address: int = FLIGHT_CONTROLLER) -> bytes:
    body = bytes([kind, *payload])
    return bytes([address, len(body) + 1, *body, crc8.dvb_s2(body)])


def encode_channels(values: Sequence[int], address: int = FLIGHT_CONTROLLER) -> bytes:
    return encode(RC_CHANNELS, channels.pack(values), address)


def encode_request(kind: int, destination: int, content: bytes, address: int) -> bytes:
    """Returns an extended frame from the handset, whose place the link takes."""
    return encode(kind, bytes([destination, HANDSET, *content]), address)


def reply_content(frame: Frame, kind: int, origin: int) -> bytes | None:
    """Returns what follows the addresses, if this is such a frame from `origin` to the handset."""
    matches = frame.kind == kind and frame.payload[:2] == bytes([HANDSET, origin])
    return frame.payload[2:] if matches else None


def encode_battery(volts: float, amps: float = 0, used_mah: int = 0, percent: int = 0) -> bytes:
    used = used_mah.to_bytes(3, "big")
    return encode(BATTERY, _BATTERY.pack(round(10 * volts), round(10 * amps), used, percent))


def volts(frame: Frame) -> float | None:
    if frame.kind != BATTERY or len(frame.payload) < _BATTERY.size:
        return None
    return int.from_bytes(frame.payload[:2], "big") / 10


def flight_mode(frame: Frame) -> str | None:
    if frame.kind != FLIGHT_MODE:
        return None
    return frame.payload.partition(b"\0")[0].decode("ascii", "replace")


def uplink_quality(frame: Frame) -> int | None:
    """Returns the percentage of the transmitter's packets that reach the receiver."""
    return frame.payload[2] if frame.kind == LINK_STATISTICS and len(frame.payload) > 2 else None


def packet_rate(frame: Frame) -> float | None:
    """Returns a module's packet rate in Hz, from the interval that it states in units of 0.1 µs."""
    content = reply_content(frame, TIMING, TRANSMITTER) or b""
    interval = int.from_bytes(content[1:5], "big")
    return 1e7 / interval if len(content) >= 5 and content[0] == 0x10 and interval else None


class Parser(FrameParser[Frame]):
    HEADER_BYTES = 2

    def _frame_length(self, header: bytes) -> int | None:
        address, length = header
        known = address in (FLIGHT_CONTROLLER, TRANSMITTER, HANDSET)
        return length + 2 if known and 2 <= length <= _MAX_FRAME_BYTES - 2 else None

    def _decode(self, frame: bytes) -> Frame | None:
        if crc8.dvb_s2(frame[2:-1]) != frame[-1]:
            return None
        return Frame(frame[0], frame[2], frame[3:-1])
