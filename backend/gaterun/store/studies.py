"""The stored studies and their trials, in SQLite.

The process that runs a study holds a lock on a file named after it. The lock ends with the
process, so a study that is listed as running but is not locked was interrupted. Other processes
pause or cancel a study by changing its state, which the running process polls.
"""

import fcntl
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from gaterun.errors import BusyError, SetupError
from gaterun.store.database import Database
from gaterun.store.study import RESUMABLE, Activity, Study, StudyEntry, StudyState
from gaterun.store.unreadable import Listing, UnreadableRecordError, parse_rows, parsing_record
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.space import Space
from gaterun.tuning.summary import StudySummary
from gaterun.tuning.trial import LOST_PREFIX, Trial

_MIGRATIONS = [
    """
    CREATE TABLE studies (
        id TEXT PRIMARY KEY,
        name TEXT NOT NULL,
        method TEXT NOT NULL,
        started_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')),
        state TEXT NOT NULL DEFAULT 'paused',
        error TEXT,
        wall_seconds REAL NOT NULL DEFAULT 0,
        standing TEXT NOT NULL,
        activity TEXT,
        plan TEXT NOT NULL,
        space TEXT NOT NULL
    )
    """,
    """
    CREATE TABLE trials (
        position INTEGER PRIMARY KEY,
        study TEXT NOT NULL,
        number INTEGER NOT NULL,
        trial TEXT NOT NULL,
        UNIQUE (study, number)
    )
    """,
]
_SELECT_RUNNING = "SELECT * FROM studies WHERE state = 'running'"
# These fields follow from the episodes' faults. Leaving them out keeps the format at version 1.
_DERIVED_IN_TRIAL: dict[str, Any] = {"episodes": {"__all__": {"lost"}}}
_DERIVED_IN_SUMMARY: dict[str, Any] = {"lost_episodes": True, "winner": {"lost_episodes"}}


class Studies:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._database = Database("the index of studies", folder / "index.sqlite", _MIGRATIONS)

    def all(self) -> Listing[StudyEntry]:
        """Returns the readable studies, newest first."""
        with self._reading() as database:
            rows = database.execute("SELECT * FROM studies ORDER BY rowid DESC").fetchall()
            return parse_rows(rows, lambda row: _parse_study(database, row).entry)

    def ids(self) -> list[str]:
        """Returns the ids of all studies, readable or not, newest first."""
        with self._database.reading() as database:
            rows = database.execute("SELECT id FROM studies ORDER BY rowid DESC")
            return [row["id"] for row in rows]

    def get(self, study_id: str) -> Study | None:
        with self._reading() as database:
            return _read_study(database, study_id)

    def any_running(self) -> bool:
        """Returns whether any process is running a study, even one that is unreadable here."""
        with self._database.reading() as database:
            if not database.execute(_SELECT_RUNNING).fetchone():
                return False
        # Within a transaction, probing a lock cannot get in the way of a study that is starting.
        with self._transaction() as database:
            rows = database.execute(_SELECT_RUNNING).fetchall()
            return any(self._is_locked(row["id"]) for row in rows)

    def trials(self, study_id: str, skip: int = 0) -> list[Trial]:
        """Returns the trials in the order in which they ended."""
        with self._database.reading() as database:
            return _read_trials(database, study_id, skip)

    def create(self, plan: StudyPlan, study_id: str | None = None) -> Study:
        """Stores a new, paused study. Raises InputError if the plan cannot be flown."""
        plan = plan.with_stored_version()
        space, study_id = Space.of(plan), study_id or secrets.token_hex(4)
        summary = StudySummary.of(plan, space, []).model_dump_json(exclude=_DERIVED_IN_SUMMARY)
        documents = [summary, plan.model_dump_json(), space.model_dump_json()]
        with self._database.transaction() as database:
            database.execute(
                "INSERT INTO studies (id, name, method, standing, plan, space) "
                "VALUES (?, ?, ?, ?, ?, ?)",
                [study_id, plan.title, plan.method, *documents],
            )
            study = _read_study(database, study_id)
        assert study is not None
        return study

    def pause(self, study_id: str) -> None:
        self._transition(study_id, ("running",), "paused")

    def cancel(self, study_id: str) -> None:
        self._transition(study_id, ("running", *RESUMABLE), "cancelled")

    def delete(self, study: Study) -> None:
        with self._database.transaction() as database:
            database.execute("DELETE FROM trials WHERE study = ?", [study.entry.id])
            database.execute("DELETE FROM studies WHERE id = ?", [study.entry.id])
            self._lock_path(study.entry.id).unlink(missing_ok=True)

    def acquire(self, study_id: str) -> "StudyLease":
        """Marks the study as running. Raises BusyError if it is running already, or has ended."""
        with self._transaction() as database:
            study = _read_study(database, study_id)
            if study is None or study.entry.state not in RESUMABLE:
                state = study.entry.state if study else "deleted"
                raise BusyError(f"study {study_id} is {state}, so it cannot be resumed")
            trials = _read_trials(database, study_id)
            if not (lock := self._try_lock(study_id)):
                raise BusyError(f"study {study_id} is still stopping; try again in a moment")
            query = "UPDATE studies SET state = 'running', error = NULL WHERE id = ?"
            database.execute(query, [study_id])
        return StudyLease(self._database, lock, study, trials)

    def _transition(self, study_id: str, sources: tuple[StudyState, ...], to: StudyState) -> None:
        with self._transaction() as database:
            query = "UPDATE studies SET state = ? WHERE id = ? AND state = ?"
            database.executemany(query, [(to, study_id, source) for source in sources])

    def _reading(self) -> AbstractContextManager[sqlite3.Connection]:
        """Opens the index for reading, after marking interrupted studies if it can be written."""
        with self._database.reading() as database:
            listed_as_running = database.execute(_SELECT_RUNNING).fetchone()
        if listed_as_running:
            with suppress(SetupError), self._transaction():
                pass
        return self._database.reading()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """Begins by marking as interrupted each readable study whose process has died."""
        with self._database.transaction() as database:
            for row in database.execute(_SELECT_RUNNING).fetchall():
                if not self._is_locked(row["id"]):
                    with suppress(UnreadableRecordError):
                        _parse_study(database, row)
                        query = "UPDATE studies SET state = 'interrupted' WHERE id = ?"
                        database.execute(query, [row["id"]])
            yield database

    def _is_locked(self, study_id: str) -> bool:
        if lock := self._try_lock(study_id):
            lock.close()
        return lock is None

    def _try_lock(self, study_id: str) -> BinaryIO | None:
        file = self._lock_path(study_id).open("ab")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            return None
        return file

    def _lock_path(self, study_id: str) -> Path:
        return self._folder / f"{study_id}.lock"


class StudyLease:
    """The exclusive right to run a study, until it is released."""

    def __init__(self, index: Database, lock: BinaryIO, study: Study, trials: list[Trial]) -> None:
        self._database, self._lock = index, lock
        self.study, self.trials = study, trials
        self._summary = study.entry.standing

    def add(self, trial: Trial) -> None:
        study = self.study
        summary = StudySummary.of(study.plan, study.space, [*self.trials, trial])
        trial_json = trial.model_dump_json(exclude=_DERIVED_IN_TRIAL)
        with self._database.transaction() as database:
            study_exists = database.execute(
                "UPDATE studies SET standing = ? WHERE id = ?",
                [summary.model_dump_json(exclude=_DERIVED_IN_SUMMARY), study.entry.id],
            ).rowcount
            if study_exists:
                database.execute(
                    "INSERT OR IGNORE INTO trials (study, number, trial) VALUES (?, ?, ?)",
                    [study.entry.id, trial.number, trial_json],
                )
        self.trials.append(trial)
        self._summary = summary

    def report(self, activity: Activity, seconds: float) -> StudyEntry | None:
        """Stores the activity and the time since the lease began.

        Returns the study's entry, or None if the study was paused, cancelled or deleted.
        """
        entry = self.study.entry
        wall_seconds = entry.wall_seconds + seconds
        with self._database.transaction() as database:
            still_running = database.execute(
                "UPDATE studies SET activity = ?, wall_seconds = ? "
                "WHERE id = ? AND state = 'running'",
                [activity.model_dump_json(exclude_defaults=True), wall_seconds, entry.id],
            ).rowcount
            row = _select_study(database, entry.id)
        return _parse_entry(row, self._summary) if row and still_running else None

    def release(self, state: StudyState, seconds: float, error: str | None = None) -> None:
        """Sets the final state, unless another process has paused or cancelled the study first."""
        entry = self.study.entry
        with self._lock, self._database.transaction() as database:
            database.execute(
                "UPDATE studies SET state = ?, error = ?, wall_seconds = ?, activity = NULL "
                "WHERE id = ? AND state = 'running'",
                [state, error, entry.wall_seconds + seconds, entry.id],
            )


def _select_study(database: sqlite3.Connection, study_id: str) -> sqlite3.Row | None:
    query = "SELECT * FROM studies WHERE id = ?"
    row: sqlite3.Row | None = database.execute(query, [study_id]).fetchone()
    return row


def _read_study(database: sqlite3.Connection, study_id: str) -> Study | None:
    row = _select_study(database, study_id)
    return _parse_study(database, row) if row else None


def _read_trials(database: sqlite3.Connection, study_id: str, skip: int = 0) -> list[Trial]:
    query = "SELECT trial FROM trials WHERE study = ? ORDER BY position LIMIT -1 OFFSET ?"
    rows = database.execute(query, [study_id, skip]).fetchall()
    with parsing_record("trials of the study", study_id):
        return [Trial.model_validate_json(row["trial"]) for row in rows]


def _parse_study(database: sqlite3.Connection, row: sqlite3.Row) -> Study:
    with parsing_record("study", row["id"]):
        plan = StudyPlan.model_validate_json(row["plan"])
        space = Space.model_validate_json(row["space"])
        summary = StudySummary.model_validate_json(row["standing"])
        # The stored summary has no count of lost episodes, and older ones took them for crashes.
        query = "SELECT 1 FROM trials WHERE study = ? AND instr(trial, ?) LIMIT 1"
        if database.execute(query, [row["id"], LOST_PREFIX]).fetchone():
            summary = StudySummary.of(plan, space, _read_trials(database, row["id"]))
        return Study(entry=_parse_entry(row, summary), plan=plan, space=space)


def _parse_entry(row: sqlite3.Row, summary: StudySummary) -> StudyEntry:
    columns = ("id", "name", "method", "started_at", "state", "error", "wall_seconds")
    activity = row["activity"] if row["state"] == "running" else None
    return StudyEntry(
        standing=summary,
        activity=Activity.model_validate_json(activity) if activity else None,
        **{column: row[column] for column in columns},
    )
