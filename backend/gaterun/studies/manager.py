"""The study that this server is running. One at a time, since each takes every core."""

import asyncio
from contextlib import suppress
from pathlib import Path

from gaterun.errors import BusyError, GaterunError
from gaterun.store.studies import Studies
from gaterun.studies.runner import StudyRunner
from gaterun.tuning.plan import StudyPlan
from gaterun.workers.cluster import pool_for


class StudyManager:
    def __init__(self, studies: Studies, home: Path, cluster: str | None) -> None:
        self._studies, self._home, self._cluster = studies, home, cluster
        self._running: dict[str, asyncio.Task[None]] = {}
        self._starting = asyncio.Lock()

    async def begin(self, plan: StudyPlan) -> str:
        async with self._starting:
            self._refuse_a_second()
            study = await asyncio.to_thread(self._studies.create, plan)
            await self._start(study.entry.id)
        return study.entry.id

    async def resume(self, study_id: str) -> None:
        async with self._starting:
            self._refuse_a_second()
            await self._start(study_id)

    async def stop(self, study_id: str) -> None:
        """Pauses the study if it is ours, and waits until its workers are gone."""
        if task := self._running.pop(study_id, None):
            task.cancel()
            await asyncio.wait([task])

    async def close(self) -> None:
        for study_id in list(self._running):
            await self.stop(study_id)

    def _refuse_a_second(self) -> None:
        if any(not task.done() for task in self._running.values()):
            raise BusyError("a study is running; pause it first, or wait until it ends")

    async def _start(self, study_id: str) -> None:
        claim = await asyncio.to_thread(self._studies.claim, study_id)
        run = StudyRunner(claim, pool_for(self._cluster), self._home)
        self._running = {study_id: asyncio.create_task(_quietly(run))}


async def _quietly(run: StudyRunner) -> None:
    with suppress(GaterunError):  # It is stored with the study, where the page finds it.
        await run.run()
