"""Records that this gaterun cannot parse, usually because a newer one stored them.

Such a record is left out of its list, and is never changed. Asking for it is an error.
"""

import sqlite3
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TypeVar

from pydantic import ValidationError

from gaterun.documents import describe_validation_errors
from gaterun.errors import SetupError

Record = TypeVar("Record")
Parsed = TypeVar("Parsed")

_MAX_REASON_LENGTH = 200


class UnreadableRecordError(SetupError):
    def __init__(self, kind: str, record_id: str, reason: str) -> None:
        super().__init__(kind, record_id, reason)
        self.kind, self.record_id, self.reason = kind, record_id, reason[:_MAX_REASON_LENGTH]

    def __str__(self) -> str:
        return (
            f"this gaterun cannot read the {self.kind} {self.record_id!r} ({self.reason}); "
            "if a newer one stored it, upgrade"
        )


class Listing(list[Record]):
    """The readable records, with an error in `unreadable` for each one that was left out."""

    def __init__(self) -> None:
        super().__init__()
        self.unreadable: list[UnreadableRecordError] = []


@contextmanager
def parsing_record(kind: str, record_id: str) -> Iterator[None]:
    """Turns a validation error into an UnreadableRecordError that names the record."""
    try:
        yield
    except ValidationError as error:
        reason = describe_validation_errors(error.errors()[:1])
        raise UnreadableRecordError(kind, record_id, reason) from None


def parse_rows(
    rows: Iterable[sqlite3.Row], parse: Callable[[sqlite3.Row], Parsed]
) -> Listing[Parsed]:
    """Parses the rows that it can, and warns on standard error if it leaves any out."""
    listing = Listing[Parsed]()
    for row in rows:
        try:
            listing.append(parse(row))
        except UnreadableRecordError as error:
            listing.unreadable.append(error)
    if count := len(listing.unreadable):
        subject = "1 record is" if count == 1 else f"{count} records are"
        _warn_once(f"{subject} left out of a list: {listing.unreadable[0]}")
    return listing


@lru_cache(maxsize=64)
def _warn_once(message: str) -> None:
    """The page polls its lists, which would otherwise repeat the warning every few seconds."""
    printable = "".join(char if char.isprintable() else " " for char in message)
    print(f"warning: {printable}", file=sys.stderr)
