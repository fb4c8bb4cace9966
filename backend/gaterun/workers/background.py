"""Slow results, computed in workers while someone waits for them, and remembered."""

import asyncio
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Generic, TypeVar

from gaterun.flight.settings import Setup
from gaterun.workers.worker import Inbox, Worker

_REMEMBERED = 16

Result = TypeVar("Result")


class BackgroundCache(Generic[Result]):
    def __init__(self, job: Callable[[Setup, Inbox], Iterator[Result]]) -> None:
        self._job = job
        self._finished: OrderedDict[str, Result] = OrderedDict()
        self._running: dict[str, asyncio.Task[Result]] = {}
        self._waiting: Counter[str] = Counter()
        self._free_workers = asyncio.Semaphore(2)

    async def get(self, setup: Setup) -> Result:
        """When the last of those who wait for a result is cancelled, its worker is ended."""
        key = setup.geometry_key()
        if key in self._finished:
            self._finished.move_to_end(key)
            return self._finished[key]
        if key not in self._running:
            self._running[key] = asyncio.create_task(self._compute(key, setup))
        self._waiting[key] += 1
        try:
            return await asyncio.shield(self._running[key])
        finally:
            self._waiting -= Counter([key])
            if key not in self._waiting:
                self._running.pop(key).cancel()

    async def _compute(self, key: str, setup: Setup) -> Result:
        async with self._free_workers:
            [result] = [each async for each in Worker(partial(self._job, setup)).outputs()]
        self._finished[key] = result
        if len(self._finished) > _REMEMBERED:
            self._finished.popitem(last=False)
        return result
