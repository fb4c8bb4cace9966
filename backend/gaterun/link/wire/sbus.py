"""The SBUS codec. A frame is 0x0F, the channels, flags and 0x00, with no checksum or reply."""

from collections.abc import Sequence
from typing import NamedTuple

from gaterun.link.wire import channels
from gaterun.link.wire.framing import FrameParser

SCALE = channels.Scale(880, 0.625)
_START, _END = 0x0F, 0x00
_FRAME_LOST, _FAILSAFE, _UNUSED_FLAGS = 0x04, 0x08, 0xF0


class Frame(NamedTuple):
    values: list[int]
    has_signal: bool


def encode(values: Sequence[int]) -> bytes:
    return bytes([_START, *channels.pack(values), 0, _END])


class Parser(FrameParser[Frame]):
    HEADER_BYTES = 1

    def _frame_length(self, header: bytes) -> int | None:
        return channels.BLOCK_BYTES + 3 if header[0] == _START else None

    def _decode(self, frame: bytes) -> Frame | None:
        flags = frame[-2]
        if frame[-1] != _END or flags & _UNUSED_FLAGS:
            return None
        return Frame(channels.unpack(frame[1:-2]), not flags & (_FRAME_LOST | _FAILSAFE))
