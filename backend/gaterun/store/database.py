"""An SQLite file with a versioned schema. Safe across threads and processes."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from gaterun.errors import SetupError


class Database:
    def __init__(self, what: str, path: Path, migrations: Sequence[str]) -> None:
        """The statement `migrations[n]` takes the schema from version n to version n + 1."""
        self._name, self._path, self._migrations = f"{what} {path}", path, migrations

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self.explaining_faults():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self._path, timeout=10, isolation_level=None)) as database:
                database.row_factory = sqlite3.Row
                database.execute("BEGIN IMMEDIATE")
                self._migrate(database)
                yield database
                database.execute("COMMIT")

    @contextmanager
    def explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            fix = "check that folder, or set GATERUN_HOME to another"
            raise SetupError(f"{self._name} cannot be used ({error}); {fix}") from error

    def _migrate(self, database: sqlite3.Connection) -> None:
        version = database.execute("PRAGMA user_version").fetchone()[0]
        if version > len(self._migrations):
            raise SetupError(f"{self._name} is from a newer gaterun; upgrade gaterun")
        for reached, statement in enumerate(self._migrations[version:], version + 1):
            database.execute(statement)
            database.execute(f"PRAGMA user_version = {reached}")
