"""MSP version 1: $M, direction, length, command, payload, XOR."""

import struct
from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

from gaterun.link.wire.framing import Framer

MODE_RANGES, RX_MAP, STATUS, ANALOG = 34, 64, 101, 110
RC_TUNING, RC_DEADBAND, SET_RAW_RC = 111, 125, 200
REQUEST, REPLY, REFUSAL = b"<", b">", b"!"
RATES_TYPES = {0: "betaflight", 3: "actual"}
# Where RC_TUNING keeps each setting, for roll, pitch and yaw.
RATES_AT = {"rc_rate": (0, 12, 11), "expo": (1, 13, 10), "super_rate": (2, 3, 4)}
RATES_TYPE_AT = 22
_MODES_AT, _EXTRA_MODES_AT, _VOLTS_AT = 6, 15, 7


class Frame(NamedTuple):
    direction: bytes
    command: int
    payload: bytes


class Status(NamedTuple):
    armed: bool
    blockers: list[int]
    """The numbers of the reasons for which it would not arm."""


def encode(command: int, payload: bytes = b"", direction: bytes = REQUEST) -> bytes:
    body = bytes([len(payload), command, *payload])
    return b"$M" + direction + body + bytes([reduce(xor, body)])


def encode_channels(microseconds: Sequence[int]) -> bytes:
    return encode(SET_RAW_RC, struct.pack(f"<{len(microseconds)}H", *microseconds))


def status(payload: bytes) -> Status | None:
    try:
        count, flags = struct.unpack_from("<BI", payload, 16 + payload[_EXTRA_MODES_AT])
    except (IndexError, struct.error):
        return None
    return Status(bool(payload[_MODES_AT] & 1), [bit for bit in range(count) if flags >> bit & 1])


def volts(payload: bytes) -> float | None:
    if len(payload) < _VOLTS_AT + 2:
        return None
    return int.from_bytes(payload[_VOLTS_AT : _VOLTS_AT + 2], "little") / 100


def arm_ranges(payload: bytes) -> list[tuple[int, int, int]]:
    """Of MODE_RANGES: the AUX channel from 1, and the microseconds from and to."""
    rows = struct.iter_unpack("4B", payload[: len(payload) // 4 * 4])
    return [(aux + 1, 900 + 25 * low, 900 + 25 * high) for mode, aux, low, high in rows if not mode]


class Parser(Framer[Frame]):
    HEADER_BYTES = 4

    def _length(self, header: bytes) -> int | None:
        known = header[:2] == b"$M" and header[2:3] in (REQUEST, REPLY, REFUSAL)
        return header[3] + 6 if known else None

    def _decode(self, frame: bytes) -> Frame | None:
        return None if reduce(xor, frame[3:]) else Frame(frame[2:3], frame[4], frame[5:-1])
