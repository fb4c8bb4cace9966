"""The stored studies and their trials, in SQLite.

Whoever runs a study holds a lock on a file of its name. The lock dies with its process, so a study
that is listed as running and is not locked was cut off. Other processes pause or cancel a study by
changing its state, which the one that runs it watches.
"""

import fcntl
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gaterun.errors import BusyError, SetupError
from gaterun.store.database import Database
from gaterun.store.study import RESUMABLE, Activity, Study, StudyEntry, StudyState
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.space import Space
from gaterun.tuning.summary import StudySummary
from gaterun.tuning.trial import Trial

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


_RUNNING = "SELECT id FROM studies WHERE state = 'running'"


class Studies:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._database = Database("the index of studies", folder / "index.sqlite", _MIGRATIONS)

    def all(self) -> list[StudyEntry]:
        """The newest first."""
        with self._reading() as database:
            rows = database.execute("SELECT * FROM studies ORDER BY rowid DESC")
            return [_entry(row) for row in rows]

    def get(self, study_id: str) -> Study | None:
        with self._reading() as database:
            row = database.execute("SELECT * FROM studies WHERE id = ?", [study_id]).fetchone()
            return _study(row) if row else None

    def trials(self, study_id: str, skip: int = 0) -> list[Trial]:
        """In the order in which they ended."""
        with self._database.reading() as database:
            query = "SELECT trial FROM trials WHERE study = ? ORDER BY position LIMIT -1 OFFSET ?"
            rows = database.execute(query, [study_id, skip]).fetchall()
            return [Trial.model_validate_json(text) for (text,) in rows]

    def create(self, plan: StudyPlan, study_id: str | None = None) -> Study:
        """It is paused. Raises InputError if the plan cannot be flown."""
        space = Space.of(plan)
        documents = [it.model_dump_json() for it in (StudySummary.of(plan, space, []), plan, space)]
        with self._database.transaction() as database:
            (row,) = database.execute(
                "INSERT INTO studies (id, name, method, standing, plan, space) "
                "VALUES (?, ?, ?, ?, ?, ?) RETURNING *",
                [study_id or secrets.token_hex(4), plan.title, plan.method, *documents],
            ).fetchall()
        return _study(row)

    def pause(self, study_id: str) -> None:
        self._move(study_id, ("running",), "paused")

    def cancel(self, study_id: str) -> None:
        self._move(study_id, ("running", *RESUMABLE), "cancelled")

    def delete(self, study: Study) -> None:
        with self._database.transaction() as database:
            database.execute("DELETE FROM trials WHERE study = ?", [study.entry.id])
            database.execute("DELETE FROM studies WHERE id = ?", [study.entry.id])
            self._lock_path(study.entry.id).unlink(missing_ok=True)

    def claim(self, study_id: str) -> "Claim":
        """Sets it running. Raises BusyError if it is running already, or is over."""
        with self._transaction() as database:
            row = database.execute("SELECT * FROM studies WHERE id = ?", [study_id]).fetchone()
            state = row["state"] if row else "deleted"
            if state not in RESUMABLE:
                raise BusyError(f"study {study_id} is {state}, so it cannot be resumed")
            if not (lock := self._lock(study_id)):
                raise BusyError(f"study {study_id} is still stopping; try again in a moment")
            query = "UPDATE studies SET state = 'running', error = NULL WHERE id = ?"
            database.execute(query, [study_id])
        return Claim(self._database, lock, _study(row), self.trials(study_id))

    def _move(self, study_id: str, allowed: tuple[StudyState, ...], state: StudyState) -> None:
        with self._transaction() as database:
            query = "UPDATE studies SET state = ? WHERE id = ? AND state = ?"
            database.executemany(query, [(state, study_id, before) for before in allowed])

    def _reading(self) -> AbstractContextManager[sqlite3.Connection]:
        with self._database.reading() as database:
            any_running = database.execute(_RUNNING).fetchone()
        if any_running:
            with suppress(SetupError), self._transaction():
                pass
        return self._database.reading()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """In which a study that is listed as running really is."""
        with self._database.transaction() as database:
            running = database.execute(_RUNNING).fetchall()
            for (study_id,) in running:
                if lock := self._lock(study_id):
                    lock.close()
                    query = "UPDATE studies SET state = 'interrupted' WHERE id = ?"
                    database.execute(query, [study_id])
            yield database

    def _lock(self, study_id: str) -> BinaryIO | None:
        file = self._lock_path(study_id).open("ab")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            return None
        return file

    def _lock_path(self, study_id: str) -> Path:
        return self._folder / f"{study_id}.lock"


class Claim:
    """The sole right to run a study, until it is released."""

    def __init__(self, index: Database, lock: BinaryIO, study: Study, trials: list[Trial]) -> None:
        self._database, self._lock = index, lock
        self.study, self.trials = study, trials

    def add(self, trial: Trial) -> None:
        study = self.study
        standing = StudySummary.of(study.plan, study.space, [*self.trials, trial]).model_dump_json()
        with self._database.transaction() as database:
            query = "UPDATE studies SET standing = ? WHERE id = ?"
            if database.execute(query, [standing, study.entry.id]).rowcount:  # Or it is deleted.
                database.execute(
                    "INSERT OR IGNORE INTO trials (study, number, trial) VALUES (?, ?, ?)",
                    [study.entry.id, trial.number, trial.model_dump_json()],
                )
        self.trials.append(trial)

    def report(self, activity: Activity, seconds: float) -> StudyEntry | None:
        """`seconds` count from the claim. None means that the study is to stop."""
        entry = self.study.entry
        with self._database.transaction() as database:
            rows = database.execute(
                "UPDATE studies SET activity = ?, wall_seconds = ? "
                "WHERE id = ? AND state = 'running' RETURNING *",
                [activity.model_dump_json(), entry.wall_seconds + seconds, entry.id],
            ).fetchall()
        return _entry(rows[0]) if rows else None

    def release(self, state: StudyState, seconds: float, error: str | None = None) -> None:
        """A pause or a cancellation that came first stands."""
        entry = self.study.entry
        with self._lock, self._database.transaction() as database:
            database.execute(
                "UPDATE studies SET state = ?, error = ?, wall_seconds = ?, activity = NULL "
                "WHERE id = ? AND state = 'running'",
                [state, error, entry.wall_seconds + seconds, entry.id],
            )


def _entry(row: sqlite3.Row) -> StudyEntry:
    plain = ("id", "name", "method", "started_at", "state", "error", "wall_seconds")
    activity = row["activity"] if row["state"] == "running" else None
    return StudyEntry(
        standing=StudySummary.model_validate_json(row["standing"]),
        activity=Activity.model_validate_json(activity) if activity else None,
        **{column: row[column] for column in plain},
    )


def _study(row: sqlite3.Row) -> Study:
    plan = StudyPlan.model_validate_json(row["plan"])
    return Study(entry=_entry(row), plan=plan, space=Space.model_validate_json(row["space"]))
