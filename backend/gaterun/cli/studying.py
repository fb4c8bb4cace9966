"""Running a study from the command line, with a progress bar."""

import asyncio
import signal
from collections.abc import Coroutine
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated

import typer
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from gaterun.cli.output import console, native_output_to_stderr
from gaterun.errors import BusyError
from gaterun.paths import data_dir
from gaterun.store.studies import Studies
from gaterun.store.study import Study, StudyEntry
from gaterun.workers.cluster import pool_for
from gaterun.workers.study_run import StudyRun

WorkersOption = Annotated[
    int | None, typer.Option(min=1, max=1024, help="Episodes at a time; else one for each core.")
]
_LINES_IN_A_LOG = 10
_EXIT_INTERRUPTED = 130


@dataclass(frozen=True)
class Machines:
    workers: int | None
    cluster: str | None
    timeout: float | None = None


def stored_studies() -> Studies:
    return Studies(data_dir() / "studies")


def finish_study(study: Study, machines: Machines) -> StudyEntry:
    """Raises BusyError if it is paused or cancelled from elsewhere."""
    studies, study_id = stored_studies(), study.entry.id
    if study.entry.state != "finished":
        pool = pool_for(machines.cluster, machines.workers)
        run = StudyRun(studies.claim(study_id), pool, data_dir(), machines.timeout)
        bar = _Bar()
        with bar, native_output_to_stderr():
            interrupted = asyncio.run(_until_interrupted(run.run(bar.show)))
        if interrupted:
            console(stderr=True).print(f"Study {study_id} is paused.")
            raise typer.Exit(_EXIT_INTERRUPTED)
    ended = studies.get(study_id)
    if ended is None or ended.entry.state != "finished":
        raise BusyError(f"study {study_id} was {ended.entry.state if ended else 'deleted'}")
    return ended.entry


async def _until_interrupted(work: Coroutine[None, None, None]) -> bool:
    """A second Ctrl-C must not break into the clearing up after the first."""
    task = asyncio.create_task(work)
    asyncio.get_running_loop().add_signal_handler(
        signal.SIGINT, lambda: task.cancelling() or task.cancel()
    )
    with suppress(asyncio.CancelledError):
        await task
    return task.cancelled()


class _Bar(Progress):
    """Where there is no terminal, a line now and then."""

    def __init__(self) -> None:
        stderr = console(stderr=True)
        columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn()
        figures = TextColumn("{task.fields[figures]}")
        super().__init__(
            *columns, figures, console=stderr, transient=True, disable=not stderr.is_terminal
        )
        self._task = self.add_task("Preparing", total=None, figures="")
        self._logged: tuple[str, int] | None = None

    def show(self, entry: StudyEntry) -> None:
        standing, activity = entry.standing, entry.activity
        if activity is None:
            return
        parts = []
        if standing.best_reward is not None:
            parts.append(f"best {standing.best_reward:.3f}")
        if standing.training_success_rate is not None:
            parts.append(f"TSR {standing.training_success_rate:.1%}")
        if activity.seconds_left is not None:
            parts.append("{}:{:02} left".format(*divmod(round(activity.seconds_left), 60)))
        flown, total, note = standing.flown, standing.to_fly, activity.note
        self.update(
            self._task, description=note, completed=flown, total=total, figures=", ".join(parts)
        )
        if self.disable and self._logged != (step := (note, _LINES_IN_A_LOG * flown // total)):
            self.console.print(", ".join([f"{note}: {flown}/{total}", *parts]), soft_wrap=True)
            self._logged = step
