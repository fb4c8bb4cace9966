"""Runs a study to its end from synchronous code."""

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
from gaterun.workers.cluster import create_pool

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class ComputeOptions:
    workers: int | None
    cluster: str | None
    timeout: float | None = None


def stored_studies() -> Studies:
    return Studies(data_dir() / "studies")


def run_study(
    study: Study, compute: ComputeOptions, on_progress: Callable[[StudyEntry], object]
) -> StudyEntry:
    """Ctrl-C pauses the study. Raises BusyError if another process pauses or cancels it."""
    studies, study_id = stored_studies(), study.entry.id
    if study.entry.state != "finished":
        pool = create_pool(compute.cluster, compute.workers)
        runner = StudyRunner(studies.acquire(study_id), pool, data_dir(), compute.timeout)
        _run_until_interrupted(runner.run(on_progress))
    ended = studies.get(study_id)
    if ended is None or ended.entry.state != "finished":
        raise BusyError(f"study {study_id} was {ended.entry.state if ended else 'deleted'}")
    return ended.entry


def _run_until_interrupted(work: Coroutine[None, None, None]) -> None:
    """Uses a thread, which Ctrl-C cannot interrupt and which works beside a notebook's loop."""
    interrupted: Future[None] = Future()

    async def run_until_cancelled() -> None:
        task, interruption = asyncio.create_task(work), asyncio.wrap_future(interrupted)
        interruption.add_done_callback(lambda _: task.cancel())
        await task

    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(asyncio.run, run_until_cancelled())
        try:
            while not done.done():
                wait([done], _POLL_SECONDS)
        except KeyboardInterrupt:
            interrupted.set_result(None)
            while not done.done():
                with suppress(KeyboardInterrupt):
                    wait([done], _POLL_SECONDS)
            raise
    done.result()
