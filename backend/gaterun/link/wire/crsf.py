"""The CRSF codec. A frame has an address, a length, a type, a payload and a CRC."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from fastcrc import crc8

from gaterun.link.wire import channels
from gaterun.link.wire.framing import FrameParser

SCALE = channels.Scale(881, 0.62477120)
FLIGHT_CONTROLLER, TRANSMITTER, HANDSET = 0xC8, 0xEE, 0xEA
BATTERY, RC_CHANNELS, FLIGHT_MODE = 0x08, 0x16, 0x21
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
