"""The MSP v1 codec. A frame is $M, a direction, a length, a command, a payload and an XOR sum."""

import struct
from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

from gaterun.link.wire.framing import FrameParser

MODE_RANGES, RX_MAP, STATUS, ANALOG = 34, 64, 101, 110
RC_TUNING, RC_DEADBAND, SET_RAW_RC = 111, 125, 200
REQUEST, REPLY, ERROR = b"<", b">", b"!"
RATES_TYPES = {0: "betaflight", 3: "actual"}
# The offsets of each setting in RC_TUNING's payload, for roll, pitch and yaw.
RATES_OFFSETS = {"rc_rate": (0, 12, 11), "expo": (1, 13, 10), "super_rate": (2, 3, 4)}
RATES_TYPE_OFFSET = 22
_MODES_OFFSET, _EXTRA_MODES_OFFSET, _VOLTS_OFFSET = 6, 15, 7


class Frame(NamedTuple):
    direction: bytes
    command: int
    payload: bytes


class Status(NamedTuple):
    armed: bool
    arming_flags: list[int]
    """The bit numbers of the arming-disable flags that are set."""


def encode(command: int, payload: bytes = b"", direction: bytes = REQUEST) -> bytes:
    body = bytes([len(payload), command, *payload])
    return b"$M" + direction + body + bytes([reduce(xor, body)])


def encode_channels(microseconds: Sequence[int]) -> bytes:
    return encode(SET_RAW_RC, struct.pack(f"<{len(microseconds)}H", *microseconds))


def status(payload: bytes) -> Status | None:
    try:
        count, flags = struct.unpack_from("<BI", payload, 16 + payload[_EXTRA_MODES_OFFSET])
    except (IndexError, struct.error):
        return None
    return Status(
        bool(payload[_MODES_OFFSET] & 1), [bit for bit in range(count) if flags >> bit & 1]
    )


def volts(payload: bytes) -> float | None:
    if len(payload) < _VOLTS_OFFSET + 2:
        return None
    return int.from_bytes(payload[_VOLTS_OFFSET : _VOLTS_OFFSET + 2], "little") / 100


def arm_ranges(payload: bytes) -> list[tuple[int, int, int]]:
    """Returns each arming range in MODE_RANGES: its AUX channel from 1, and its ends in µs."""
    rows = struct.iter_unpack("4B", payload[: len(payload) // 4 * 4])
    return [(aux + 1, 900 + 25 * low, 900 + 25 * high) for mode, aux, low, high in rows if not mode]


class Parser(FrameParser[Frame]):
    HEADER_BYTES = 4

    def _frame_length(self, header: bytes) -> int | None:
        known = header[:2] == b"$M" and header[2:3] in (REQUEST, REPLY, ERROR)
        return header[3] + 6 if known else None

    def _decode(self, frame: bytes) -> Frame | None:
        return None if reduce(xor, frame[3:]) else Frame(frame[2:3], frame[4], frame[5:-1])
