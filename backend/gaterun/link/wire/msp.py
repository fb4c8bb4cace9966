"""The MSP v1 codec. A frame is $M, a direction, a length, a command, a payload and an XOR sum."""

import struct
from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

from gaterun.link.wire.framing import FrameParser

API_VERSION, MODE_RANGES, FEATURE_CONFIG, RX_CONFIG, RX_MAP = 1, 34, 36, 44, 64
FAILSAFE_CONFIG, RXFAIL_CONFIG, PID_ADVANCED, SET_ARMING_DISABLED = 75, 77, 94, 99
STATUS, RC, ANALOG, RC_TUNING, BOXIDS, RC_DEADBAND = 101, 105, 110, 111, 119, 125
SET_RAW_RC, MODE_RANGES_EXTRA = 200, 238
REQUEST, REPLY, ERROR = b"<", b">", b"!"
_VOLTS_OFFSET = 7


class Frame(NamedTuple):
    direction: bytes
    command: int
    payload: bytes


class Status(NamedTuple):
    armed: bool
    arming_flags: list[int]
    """The bit numbers of the arming-disable flags that are set, other than the last."""
    refused: bool
    """The last flag: the arm switch is on, and was on while another flag was set."""
    has_accelerometer: bool
    mode_bits: int
    """Bit i is set if the i-th mode of BOXIDS is active."""


class ModeRange(NamedTuple):
    mode: int
    aux: int
    """The AUX channel, counted from 1."""
    low_us: int
    high_us: int
    is_and: bool
    """Whether it must hold together with the mode's other AND ranges."""
    linked_to: int
    """The mode that switches this one on in place of a channel, or 0."""


def encode(command: int, payload: bytes = b"", direction: bytes = REQUEST) -> bytes:
    body = bytes([len(payload), command, *payload])
    return b"$M" + direction + body + bytes([reduce(xor, body)])


def encode_channels(microseconds: Sequence[int]) -> bytes:
    return encode(SET_RAW_RC, struct.pack(f"<{len(microseconds)}H", *microseconds))


def status(payload: bytes) -> Status | None:
    try:
        sensors, modes, extra_bytes = struct.unpack_from("<4xHI5xB", payload)
        extra_modes, count, flags = struct.unpack_from(f"<{extra_bytes}sBI", payload, 16)
    except struct.error:
        return None
    bits = [bit for bit in range(count) if flags >> bit & 1]
    return Status(
        armed=bool(modes & 1),
        arming_flags=[bit for bit in bits if bit != count - 1],
        refused=count - 1 in bits,
        has_accelerometer=bool(sensors & 1),
        mode_bits=modes | int.from_bytes(extra_modes, "little") << 32,
    )


def volts(payload: bytes) -> float | None:
    if len(payload) < _VOLTS_OFFSET + 2:
        return None
    return int.from_bytes(payload[_VOLTS_OFFSET : _VOLTS_OFFSET + 2], "little") / 100


def mode_ranges(payload: bytes, extra: bytes) -> list[ModeRange]:
    """Joins the rows of MODE_RANGES and MODE_RANGES_EXTRA, and leaves out those that are unused."""
    return [
        ModeRange(mode, aux + 1, 900 + 25 * low, 900 + 25 * high, bool(logic), linked_to)
        for (mode, aux, low, high), (_, logic, linked_to) in zip(
            rows("4B", payload), rows("3B", extra[1:]), strict=False
        )
        if low < high or linked_to
    ]


def rows(layout: str, payload: bytes) -> list[tuple[int, ...]]:
    """Unpacks every complete row of a table."""
    size = struct.calcsize(layout)
    return list(struct.iter_unpack(layout, payload[: len(payload) // size * size]))


class Parser(FrameParser[Frame]):
    HEADER_BYTES = 4

    def _frame_length(self, header: bytes) -> int | None:
        known = header[:2] == b"$M" and header[2:3] in (REQUEST, REPLY, ERROR)
        return header[3] + 6 if known else None

    def _decode(self, frame: bytes) -> Frame | None:
        return None if reduce(xor, frame[3:]) else Frame(frame[2:3], frame[4], frame[5:-1])
