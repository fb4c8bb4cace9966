"""The stored runs: an index in SQLite, and a log for each.

A log is locked while it is written. The lock ends with its process, so a run that is listed as
flying but is not locked was interrupted. It is recovered the next time that the runs are read.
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
from gaterun.store.run import LinkRecord, Run, RunDetails, RunEntry
from gaterun.store.run_log import LogWriter
from gaterun.store.unreadable import Listing, UnreadableRecordError, parse_rows, parsing_record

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
INTERRUPTED_MESSAGE = "gaterun was stopped in mid-flight"


class Runs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._database = Database("the index of runs", folder / "index.sqlite", _MIGRATIONS)

    def all(self) -> Listing[RunEntry]:
        """Returns the readable runs, newest first."""
        unreadable = self._recover()

        def parse_entry(row: sqlite3.Row) -> RunEntry:
            if row["id"] in unreadable:
                raise unreadable[row["id"]]
            return _parse_run(row).entry

        with self._database.reading() as database:
            rows = database.execute("SELECT * FROM runs ORDER BY rowid DESC").fetchall()
        return parse_rows(rows, parse_entry)

    def get(self, run_id: str) -> Run | None:
        if error := self._recover().get(run_id):
            raise error
        return self._read(run_id)

    def any_flying(self) -> bool:
        """Returns whether any process is recording a run, even one that is unreadable here."""
        unreadable = self._recover()
        return any(run_id not in unreadable for run_id in self._listed_as_flying())

    def log_path(self, run: Run) -> Path:
        return self._folder / f"{run.entry.id}.mcap"

    def rename(self, run: Run, name: str) -> None:
        with self._database.transaction() as database:
            database.execute("UPDATE runs SET name = ? WHERE id = ?", [name, run.entry.id])

    def delete(self, run: Run) -> None:
        with self._database.transaction() as database:
            # The log goes first: on a full disk, the index needs the space for its journal.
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
        return _parse_run(row) if row else None

    def _listed_as_flying(self) -> list[str]:
        with self._database.reading() as database:
            return [row["id"] for row in database.execute("SELECT id FROM runs WHERE flying")]

    def _recover(self) -> dict[str, UnreadableRecordError]:
        """Finishes the interrupted runs. Returns, by id, those it cannot read and leaves alone."""
        unreadable = {}
        for run_id in self._listed_as_flying():
            # A locked run is still flying. On a full disk, the other runs must stay available.
            with (
                suppress(OSError, SetupError),
                (self._folder / f"{run_id}.mcap").open("a+b") as log,
            ):
                fcntl.flock(log, fcntl.LOCK_EX | fcntl.LOCK_NB)
                try:
                    run = self._read(run_id)
                    if run and run.entry.outcome == "flying":
                        self._rewrite(run, log)
                except UnreadableRecordError as error:
                    unreadable[run_id] = error
        return unreadable

    def _rewrite(self, run: Run, truncated: BinaryIO) -> None:
        truncated.seek(0)
        partial = self.log_path(run).with_suffix(".partial")
        try:
            with partial.open("wb") as file:
                fcntl.flock(file, fcntl.LOCK_EX)
                log = LogWriter(file, run)
                log.copy_from(truncated)
                finished_run = log.finish(INTERRUPTED_MESSAGE)
                os.replace(partial, self.log_path(run))
                _store_outcome(self._database, finished_run)
        finally:
            partial.unlink(missing_ok=True)


class Recording:
    """A run that is being written. If it is abandoned, it is recovered as after a kill."""

    def __init__(self, database: Database, file: BinaryIO, run: Run) -> None:
        self._database, self._file = database, file
        self._log = LogWriter(file, run)

    def write(self, batch: TelemetryBatch) -> None:
        with self._database.translating_errors():
            self._log.write(batch)

    def finish(self, end: FlightResult | str, link: LinkRecord | None = None) -> None:
        """`end` is the flight's result, or the reason why it was interrupted.

        `link` replaces the record that a real run began with.
        """
        with self._database.translating_errors(), self._file:
            _store_outcome(self._database, self._log.finish(end, link))

    def abandon(self) -> None:
        with suppress(OSError):
            self._file.close()


def _store_outcome(index: Database, run: Run) -> None:
    with index.transaction() as database:
        query = "UPDATE runs SET flying = 0, entry = ?, details = ? WHERE id = ?"
        database.execute(query, [*_columns(run), run.entry.id])


def _columns(run: Run) -> tuple[str, str]:
    return run.entry.model_dump_json(), run.details.model_dump_json()


def _parse_run(row: sqlite3.Row) -> Run:
    with parsing_record("run", row["id"]):
        entry = RunEntry.model_validate_json(row["entry"]).model_copy(update={"name": row["name"]})
        return Run(entry=entry, details=RunDetails.model_validate_json(row["details"]))
