"""Running a study to its end from ordinary code, which waits for it."""

import asyncio
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass

from gaterun.errors import BusyError
from gaterun.paths import data_dir
from gaterun.store.studies import Studies
from gaterun.store.study import Study, StudyEntry
from gaterun.studies.runner import StudyRunner
from gaterun.workers.cluster import pool_for

_LOOK_SECONDS = 0.1


@dataclass(frozen=True)
class ComputeOptions:
    workers: int | None
    cluster: str | None
    timeout: float | None = None


def stored_studies() -> Studies:
    return Studies(data_dir() / "studies")


def run_study(
    study: Study, machines: ComputeOptions, watch: Callable[[StudyEntry], object]
) -> StudyEntry:
    """Ctrl-C pauses it. Raises BusyError if it is paused or cancelled from elsewhere."""
    studies, study_id = stored_studies(), study.entry.id
    if study.entry.state != "finished":
        pool = pool_for(machines.cluster, machines.workers)
        run = StudyRunner(studies.claim(study_id), pool, data_dir(), machines.timeout)
        _run_until_interrupted(run.run(watch))
    ended = studies.get(study_id)
    if ended is None or ended.entry.state != "finished":
        raise BusyError(f"study {study_id} was {ended.entry.state if ended else 'deleted'}")
    return ended.entry


def _run_until_interrupted(work: Coroutine[None, None, None]) -> None:
    """In a thread, which Ctrl-C cannot break into, and which a notebook's own event loop allows."""
    interrupted: Future[None] = Future()

    async def race() -> None:
        task, interruption = asyncio.create_task(work), asyncio.wrap_future(interrupted)
        interruption.add_done_callback(lambda _: task.cancel())
        await task

    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(asyncio.run, race())
        try:
            while not done.done():
                wait([done], _LOOK_SECONDS)
        except KeyboardInterrupt:
            interrupted.set_result(None)
            while not done.done():
                with suppress(KeyboardInterrupt):
                    wait([done], _LOOK_SECONDS)
            raise
    done.result()
