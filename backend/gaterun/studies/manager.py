"""Runs the server's studies, one at a time because each takes every core."""

import asyncio
from contextlib import suppress
from pathlib import Path

from gaterun.errors import BusyError, GaterunError
from gaterun.store.studies import Studies
from gaterun.studies.runner import StudyRunner
from gaterun.tuning.plan import StudyPlan
from gaterun.workers.cluster import create_pool


class StudyManager:
    def __init__(self, studies: Studies, home: Path, cluster: str | None) -> None:
        self._studies, self._home, self._cluster = studies, home, cluster
        self._running: dict[str, asyncio.Task[None]] = {}
        self._starting = asyncio.Lock()

    async def begin(self, plan: StudyPlan) -> str:
        async with self._starting:
            self._require_idle()
            study = await asyncio.to_thread(self._studies.create, plan)
            await self._start(study.entry.id)
        return study.entry.id

    async def resume(self, study_id: str) -> None:
        async with self._starting:
            self._require_idle()
            await self._start(study_id)

    async def stop(self, study_id: str) -> None:
        """Pauses the study if this server runs it, and waits until its workers have exited."""
        if task := self._running.pop(study_id, None):
            task.cancel()
            await asyncio.wait([task])

    async def close(self) -> None:
        for study_id in list(self._running):
            await self.stop(study_id)

    def _require_idle(self) -> None:
        if any(not task.done() for task in self._running.values()):
            raise BusyError("a study is running; pause it first, or wait until it ends")

    async def _start(self, study_id: str) -> None:
        lease = await asyncio.to_thread(self._studies.acquire, study_id)
        runner = StudyRunner(lease, create_pool(self._cluster), self._home)
        self._running = {study_id: asyncio.create_task(_run_ignoring_errors(runner))}


async def _run_ignoring_errors(runner: StudyRunner) -> None:
    with suppress(GaterunError):  # The error is stored with the study, for the page to show.
        await runner.run()
