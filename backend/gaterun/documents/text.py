"""Decodes a file in any common encoding, and adds the file's name to errors."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gaterun.errors import InputError

MAX_FILE_BYTES = 5_000_000
_MAX_MESSAGE_LENGTH = 1000
# Windows-1252 is assumed only for scattered accents. Runs of them are some other code page, and a
# UTF-8 sequence means a UTF-8 file with a stray byte.
_NOT_WINDOWS_1252 = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]|[\x00\x81\x8d\x8f\x90\x9d]")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Reads at most one byte more than the limit, which is enough for `decode` to refuse it."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def decode(raw: bytes, limit: int = MAX_FILE_BYTES) -> str:
    """Decodes UTF-8, UTF-16, UTF-32 or Windows-1252, and converts line endings to LF."""
    if len(raw) > limit:
        raise InputError(f"larger than the limit of {limit // 10**6} MB")
    try:
        text = raw.decode(json.detect_encoding(raw)).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if _NOT_WINDOWS_1252.search(raw):
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line}: not UTF-8 text; save the file as UTF-8") from None
        text = raw.decode("cp1252")
    if not text.strip():
        raise InputError("the file is empty")
    return re.sub(r"\r{1,2}\n|\r", "\n", text) if "\r" in text else text


@contextmanager
def error_context(source: object) -> Iterator[None]:
    """Puts a file's name, or another place, before each line of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(
            "\n".join(f"{source}: {_abbreviate(line)}" for line in str(error).split("\n"))
        ) from None


def _abbreviate(line: str) -> str:
    """Shortens very long words, since a message may quote a key or a value of any length."""
    return re.sub(r"(\S{100})\S{20,}", r"\1…", line) if len(line) > _MAX_MESSAGE_LENGTH else line
