"""An SQLite file with a versioned schema, which threads and processes may share."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from gaterun.errors import SetupError
from gaterun.store.folder import DISK_ADVICE

MIN_SQLITE_VERSION = (3, 7, 15)
"""The release that added instr(), which is the newest feature that the store's SQL uses."""


def check_sqlite() -> None:
    if sqlite3.sqlite_version_info < MIN_SQLITE_VERSION:
        found, needed = (
            ".".join(map(str, version))
            for version in (sqlite3.sqlite_version_info, MIN_SQLITE_VERSION)
        )
        raise SetupError(
            f"this Python uses SQLite {found}, and gaterun needs {needed} or newer; "
            "upgrade the system's SQLite, or use another Python"
        )


class Database:
    def __init__(self, description: str, path: Path, migrations: Sequence[str]) -> None:
        """The statement `migrations[n]` takes the schema from version n to version n + 1."""
        self._name, self._path, self._migrations = f"{description} {path}", path, migrations

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self.translating_errors("written"):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with _connect(self._path) as database:
                database.execute("BEGIN IMMEDIATE")
                self._migrate(database)
                yield database
                database.execute("COMMIT")

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Writes nothing, so it works on a full or read-only disk. It migrates a copy in memory."""
        with (
            self.translating_errors("read"),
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
    def translating_errors(self, verb: str = "written") -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            reason = getattr(error, "strerror", None) or error
            raise SetupError(f"{self._name} cannot be {verb} ({reason}); {DISK_ADVICE}") from error

    def _migrate(self, database: sqlite3.Connection) -> None:
        version = _version(database)
        if version > len(self._migrations):
            raise SetupError(f"{self._name} is from a newer gaterun; upgrade gaterun")
        for new_version, statement in enumerate(self._migrations[version:], version + 1):
            database.execute(statement)
            database.execute(f"PRAGMA user_version = {new_version}")


def _connect(path: Path | str) -> closing[sqlite3.Connection]:
    database = sqlite3.connect(path, timeout=10, isolation_level=None)
    database.row_factory = sqlite3.Row
    return closing(database)


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])
