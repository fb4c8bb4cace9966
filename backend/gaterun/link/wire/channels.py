"""The block of 16 channels of 11 bits that SBUS and CRSF share."""

from collections.abc import Sequence
from typing import NamedTuple

COUNT, BLOCK_BYTES = 16, 22
_BITS = 11
_LARGEST = (1 << _BITS) - 1


class Scale(NamedTuple):
    """How Betaflight turns a channel's value into microseconds."""

    offset: float
    step: float

    def value(self, microseconds: float) -> int:
        return min(max(round((microseconds - self.offset) / self.step), 0), _LARGEST)

    def microseconds(self, value: int) -> float:
        return self.offset + self.step * value


def pack(values: Sequence[int]) -> bytes:
    if len(values) != COUNT or not all(0 <= value <= _LARGEST for value in values):
        raise ValueError(f"a block holds {COUNT} values of {_BITS} bits")
    packed = sum(value << _BITS * index for index, value in enumerate(values))
    return packed.to_bytes(BLOCK_BYTES, "little")


def unpack(block: bytes) -> list[int]:
    packed = int.from_bytes(block, "little")
    return [packed >> _BITS * index & _LARGEST for index in range(COUNT)]
