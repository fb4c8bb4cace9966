"""A least-recently-used cache of slow results, which worker processes compute on demand."""

import asyncio
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Generic, TypeVar

from gaterun.flight.settings import Setup
from gaterun.workers.worker import Inbox, Worker

_MAX_CACHED = 16
_MAX_WORKERS = 2

Request = TypeVar("Request", bound=Setup)
Result = TypeVar("Result")


class BackgroundCache(Generic[Request, Result]):
    def __init__(self, job: Callable[[Request, Inbox], Iterator[Result]]) -> None:
        self._job = job
        self._results: OrderedDict[str, Result] = OrderedDict()
        self._running: dict[str, asyncio.Task[Result]] = {}
        self._waiter_counts: Counter[str] = Counter()
        self._free_workers = asyncio.Semaphore(_MAX_WORKERS)

    def has(self, setup: Request) -> bool:
        return setup.geometry_key() in self._results

    async def get(self, setup: Request) -> Result:
        """Concurrent callers share one computation, which stops when all of them are cancelled."""
        key = setup.geometry_key()
        if key in self._results:
            self._results.move_to_end(key)
            return self._results[key]
        if key not in self._running:
            self._running[key] = asyncio.create_task(self._compute(key, setup))
        self._waiter_counts[key] += 1
        try:
            return await asyncio.shield(self._running[key])
        finally:
            self._waiter_counts -= Counter([key])
            if key not in self._waiter_counts:
                self._running.pop(key).cancel()

    async def _compute(self, key: str, setup: Request) -> Result:
        async with self._free_workers:
            [result] = [output async for output in Worker(partial(self._job, setup)).outputs()]
        self._results[key] = result
        if len(self._results) > _MAX_CACHED:
            self._results.popitem(last=False)
        return result
