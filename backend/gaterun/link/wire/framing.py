"""Finding frames in a stream of bytes that may be split anywhere, or corrupt."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

Frame = TypeVar("Frame")


class Framer(ABC, Generic[Frame]):
    """After a bad frame it looks again from the next byte, so that no good one is skipped."""

    HEADER_BYTES: int

    def __init__(self) -> None:
        self._unread = b""
        self.bad_frames = 0

    def feed(self, data: bytes) -> list[Frame]:
        stream, start, frames = self._unread + data, 0, []
        while start + self.HEADER_BYTES <= len(stream):
            length = self._length(stream[start : start + self.HEADER_BYTES])
            if length and start + length > len(stream):
                break
            if length and (frame := self._decode(stream[start : start + length])) is not None:
                frames.append(frame)
                start += length
            else:
                self.bad_frames += bool(length)
                start += 1
        self._unread = stream[start:]
        return frames

    @abstractmethod
    def _length(self, header: bytes) -> int | None:
        """Of the whole frame, if this can be the start of one."""

    @abstractmethod
    def _decode(self, frame: bytes) -> Frame | None:
        """None if it is corrupt."""
