"""The stored runs: an index in SQLite, and a log for each.

A log is locked while it is written. The lock dies with its process, so a run that is listed as
flying and is not locked was cut off, and is closed properly the next time that anyone looks.
"""

import fcntl
import os
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from gaterun.errors import SetupError
from gaterun.flight.records import TelemetryBatch
from gaterun.flight.result import FlightResult
from gaterun.store.database import Database
from gaterun.store.run import Run, RunDetails, RunEntry
from gaterun.store.run_log import LogWriter

_MIGRATIONS = [
    """
    CREATE TABLE runs (
        id TEXT PRIMARY KEY,
        name TEXT NOT NULL,
        flying INTEGER NOT NULL,
        entry TEXT NOT NULL,
        details TEXT NOT NULL
    )
    """
]
CUT_OFF = "gaterun was stopped in mid-flight"


class Runs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._database = Database("the index of runs", folder / "index.sqlite", _MIGRATIONS)

    def all(self) -> list[RunEntry]:
        """The newest first."""
        self._recover()
        with self._database.reading() as database:
            query = "SELECT name, entry FROM runs ORDER BY rowid DESC"
            return [_entry(row) for row in database.execute(query)]

    def get(self, run_id: str) -> Run | None:
        self._recover()
        return self._read(run_id)

    def any_flying(self) -> bool:
        """In any process."""
        self._recover()
        with self._database.reading() as database:
            return bool(database.execute("SELECT 1 FROM runs WHERE flying").fetchone())

    def log_path(self, run: Run) -> Path:
        return self._folder / f"{run.entry.id}.mcap"

    def rename(self, run: Run, name: str) -> None:
        with self._database.transaction() as database:
            database.execute("UPDATE runs SET name = ? WHERE id = ?", [name, run.entry.id])

    def delete(self, run: Run) -> None:
        with self._database.transaction() as database:
            # The log goes first: on a full disk, the index needs the room for its journal.
            self.log_path(run).unlink(missing_ok=True)
            database.execute("DELETE FROM runs WHERE id = ?", [run.entry.id])

    def record(self, run: Run) -> "Recording":
        with self._database.transaction() as database:
            file = self.log_path(run).open("xb")
            fcntl.flock(file, fcntl.LOCK_EX)
            row = [run.entry.id, run.entry.name, *_columns(run)]
            database.execute("INSERT INTO runs VALUES (?, ?, 1, ?, ?)", row)
            return Recording(self._database, file, run)

    def _read(self, run_id: str) -> Run | None:
        with self._database.reading() as database:
            row = database.execute("SELECT * FROM runs WHERE id = ?", [run_id]).fetchone()
            if row is None:
                return None
            return Run(entry=_entry(row), details=RunDetails.model_validate_json(row["details"]))

    def _recover(self) -> None:
        with self._database.reading() as database:
            flying = database.execute("SELECT id FROM runs WHERE flying").fetchall()
        for (run_id,) in flying:
            # One that is locked is really flying. On a full disk, the rest are still to be had.
            with (
                suppress(OSError, SetupError),
                (self._folder / f"{run_id}.mcap").open("a+b") as log,
            ):
                fcntl.flock(log, fcntl.LOCK_EX | fcntl.LOCK_NB)
                run = self._read(run_id)
                if run and run.entry.outcome == "flying":
                    self._rewrite(run, log)

    def _rewrite(self, run: Run, cut_off: BinaryIO) -> None:
        cut_off.seek(0)
        partial = self.log_path(run).with_suffix(".partial")
        try:
            with partial.open("wb") as file:
                fcntl.flock(file, fcntl.LOCK_EX)
                log = LogWriter(file, run)
                log.copy_from(cut_off)
                concluded = log.finish(CUT_OFF)
                os.replace(partial, self.log_path(run))
                _conclude(self._database, concluded)
        finally:
            partial.unlink(missing_ok=True)


class Recording:
    """A run that is being written. If it is abandoned, it is recovered as after a kill."""

    def __init__(self, database: Database, file: BinaryIO, run: Run) -> None:
        self._database, self._file = database, file
        self._log = LogWriter(file, run)

    def write(self, report: TelemetryBatch) -> None:
        with self._database.explaining_faults():
            self._log.write(report)

    def finish(self, end: FlightResult | str) -> None:
        """`end` is the result, or else why there is none."""
        with self._database.explaining_faults(), self._file:
            _conclude(self._database, self._log.finish(end))

    def abandon(self) -> None:
        with suppress(OSError):
            self._file.close()


def _conclude(index: Database, run: Run) -> None:
    with index.transaction() as database:
        query = "UPDATE runs SET flying = 0, entry = ?, details = ? WHERE id = ?"
        database.execute(query, [*_columns(run), run.entry.id])


def _columns(run: Run) -> tuple[str, str]:
    return run.entry.model_dump_json(), run.details.model_dump_json()


def _entry(row: sqlite3.Row) -> RunEntry:
    return RunEntry.model_validate_json(row["entry"]).model_copy(update={"name": row["name"]})
