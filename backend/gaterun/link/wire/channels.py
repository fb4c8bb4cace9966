"""The block of 16 channels of 11 bits that SBUS and CRSF share."""

from collections.abc import Sequence
from typing import NamedTuple

CHANNEL_COUNT, BLOCK_BYTES = 16, 22
_BITS = 11
_MAX_VALUE = (1 << _BITS) - 1


class Scale(NamedTuple):
    """The linear map by which Betaflight converts a channel's value to microseconds."""

    offset: float
    step: float

    def value(self, microseconds: float) -> int:
        return min(max(round((microseconds - self.offset) / self.step), 0), _MAX_VALUE)

    def microseconds(self, value: int) -> float:
        return self.offset + self.step * value


def pack(values: Sequence[int]) -> bytes:
    if len(values) != CHANNEL_COUNT or not all(0 <= value <= _MAX_VALUE for value in values):
        raise ValueError(f"a block holds {CHANNEL_COUNT} values of {_BITS} bits")
    packed = sum(value << _BITS * index for index, value in enumerate(values))
    return packed.to_bytes(BLOCK_BYTES, "little")


def unpack(block: bytes) -> list[int]:
    packed = int.from_bytes(block, "little")
    return [packed >> _BITS * index & _MAX_VALUE for index in range(CHANNEL_COUNT)]
