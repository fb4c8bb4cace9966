"""Finds the frames in a byte stream that may be split anywhere, or corrupt."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

Frame = TypeVar("Frame")


class FrameParser(ABC, Generic[Frame]):
    """After a corrupt frame it resynchronises from the next byte, so no valid frame is lost."""

    HEADER_BYTES: int

    def __init__(self) -> None:
        self._buffer = b""
        self.bad_frames = 0

    def feed(self, data: bytes) -> list[Frame]:
        stream, start, frames = self._buffer + data, 0, []
        while start + self.HEADER_BYTES <= len(stream):
            length = self._frame_length(stream[start : start + self.HEADER_BYTES])
            if length and start + length > len(stream):
                break
            if length and (frame := self._decode(stream[start : start + length])) is not None:
                frames.append(frame)
                start += length
            else:
                self.bad_frames += bool(length)
                start += 1
        self._buffer = stream[start:]
        return frames

    @abstractmethod
    def _frame_length(self, header: bytes) -> int | None:
        """Returns the length of the whole frame, or None if no frame begins with this header."""

    @abstractmethod
    def _decode(self, frame: bytes) -> Frame | None:
        """Returns None if the frame is corrupt."""
