"""An SQLite file with a versioned schema. Safe across threads and processes."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from pydantic import ValidationError

from gaterun.documents import describe_validation_errors
from gaterun.errors import SetupError
from gaterun.store.folder import ADVICE


class Database:
    def __init__(self, what: str, path: Path, migrations: Sequence[str]) -> None:
        """The statement `migrations[n]` takes the schema from version n to version n + 1."""
        self._name, self._path, self._migrations = f"{what} {path}", path, migrations

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self.explaining_faults("written"):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with _connect(self._path) as database:
                database.execute("BEGIN IMMEDIATE")
                self._migrate(database)
                yield database
                database.execute("COMMIT")

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """It writes nothing, so what is stored can be had from a full or read-only disk."""
        with (
            self.explaining_faults("read"),
            _connect(self._path if self._path.is_file() else ":memory:") as database,
        ):
            if _version(database) == len(self._migrations):
                yield database
                return
            with _connect(":memory:") as copy:
                database.backup(copy)
                self._migrate(copy)
                yield copy

    @contextmanager
    def explaining_faults(self, verb: str = "written") -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            reason = getattr(error, "strerror", None) or error
            raise SetupError(f"{self._name} cannot be {verb} ({reason}); {ADVICE}") from error
        except ValidationError as error:
            raise SetupError(
                f"{self._name} holds a record that this gaterun cannot read "
                f"({describe_validation_errors(error.errors()[:1])}); "
                "if a newer one stored it, upgrade"
            ) from None

    def _migrate(self, database: sqlite3.Connection) -> None:
        version = _version(database)
        if version > len(self._migrations):
            raise SetupError(f"{self._name} is from a newer gaterun; upgrade gaterun")
        for reached, statement in enumerate(self._migrations[version:], version + 1):
            database.execute(statement)
            database.execute(f"PRAGMA user_version = {reached}")


def _connect(path: Path | str) -> closing[sqlite3.Connection]:
    database = sqlite3.connect(path, timeout=10, isolation_level=None)
    database.row_factory = sqlite3.Row
    return closing(database)


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])
