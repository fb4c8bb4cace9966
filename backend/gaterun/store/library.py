"""The user's tracks, drones, residuals and weights. A save never overwrites unseen work."""

import hashlib
import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from gaterun.control.weights import Weights
from gaterun.store.database import Database
from gaterun.track.model import Track
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.residual import Residual

_SCHEMA = """
CREATE TABLE documents (
    kind TEXT NOT NULL,
    id TEXT NOT NULL,
    revision INTEGER NOT NULL,
    editor TEXT NOT NULL,
    content TEXT NOT NULL,
    saved_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')),
    PRIMARY KEY (kind, id)
)
"""
_COPY_SUFFIX = " (conflicting copy)"

Document = TypeVar("Document", Track, Drone, Residual, Weights)


@dataclass(frozen=True)
class Stored(Generic[Document]):
    id: str
    revision: int
    content: Document


class Library(Generic[Document]):
    """One kind of document in one database file."""

    def __init__(self, path: Path, model: type[Document]) -> None:
        self._database = Database("the library", path, [_SCHEMA])
        self._model: type[Document] = model
        self._kind = model.__name__.lower()

    def all(self) -> list[Stored[Document]]:
        """The most recently saved first."""
        with self._database.reading() as database:
            query = "SELECT * FROM documents WHERE kind = ? ORDER BY saved_at DESC"
            return [self._stored(row) for row in database.execute(query, [self._kind])]

    def get(self, document_id: str) -> Stored[Document] | None:
        with self._database.reading() as database:
            row = self._row(database, document_id)
            return self._stored(row) if row else None

    def save(
        self, document_id: str, content: Document, based_on: int, editor: str
    ) -> Stored[Document]:
        """If another editor has saved since revision `based_on`, this is kept as a copy."""
        with self._database.transaction() as database:
            row = self._row(database, document_id)
            if row and self._stored(row).content == content:
                return self._stored(row)
            if row and row["revision"] != based_on and row["editor"] != editor:
                # Derived, so that a request which is sent again makes no second copy.
                origin = f"{document_id} {based_on} {editor}"
                copy_id = hashlib.sha256(origin.encode()).hexdigest()[:16]
                name = (
                    content.name.removesuffix(_COPY_SUFFIX)[: 200 - len(_COPY_SUFFIX)]
                    + _COPY_SUFFIX
                )
                document_id, content = copy_id, content.model_copy(update={"name": name})
                row = self._row(database, document_id)
            revision = (row["revision"] if row else based_on) + 1
            database.execute(
                "REPLACE INTO documents (kind, id, revision, editor, content) "
                "VALUES (?, ?, ?, ?, ?)",
                [self._kind, document_id, revision, editor, _as_json(content)],
            )
        return Stored(document_id, revision, content)

    def delete(self, document_id: str) -> None:
        with self._database.transaction() as database:
            database.execute(
                "DELETE FROM documents WHERE kind = ? AND id = ?", [self._kind, document_id]
            )

    def _row(self, database: sqlite3.Connection, document_id: str) -> sqlite3.Row | None:
        query = "SELECT * FROM documents WHERE kind = ? AND id = ?"
        row: sqlite3.Row | None = database.execute(query, [self._kind, document_id]).fetchone()
        return row

    def _stored(self, row: sqlite3.Row) -> Stored[Document]:
        return Stored(row["id"], row["revision"], self._model.model_validate_json(row["content"]))


def _as_json(content: Document) -> str:
    return content.as_file() if isinstance(content, Weights) else content.model_dump_json()
