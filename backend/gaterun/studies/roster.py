"""Tracks which workers of a pool are busy, which have failed, and which are excluded."""

import asyncio
import sys
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass

from gaterun.store.study import ExcludedWorker
from gaterun.workers.pool import Pool, WorkerId
from gaterun.workers.worker import WorkerError

_MAX_FAILED_CHECKS = 2
_MAX_OWN_FAILURES = 3
_MAX_REPLACEMENT_CHECKS = 20
_POLL_SECONDS = 0.25


@dataclass
class WorkerHealth:
    last_flight_succeeded: bool | None = None
    """None before the worker's first flight."""
    failed_checks: int = 0
    """The number of consecutive health checks that it failed."""
    own_failures: int = 0
    """The number of episodes that failed on it and then flew on another worker."""


class WorkerRoster:
    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self.health: defaultdict[WorkerId, WorkerHealth] = defaultdict(WorkerHealth)
        self.excluded: dict[WorkerId, ExcludedWorker] = {}
        self._busy: set[WorkerId] = set()
        self._changed = asyncio.Event()
        self._all_excluded_at: float | None = None
        self._max_present = 0
        self._failed_checks_since_success = 0

    async def usable(self) -> list[WorkerId]:
        """Returns the workers that are not excluded, or raises WorkerError if that leaves none.

        An empty pool is no error, because a cluster's workers may join at any time.
        """
        present = await self._pool.workers()
        self._max_present = max(self._max_present, len(present))
        usable = [worker for worker in present if worker not in self.excluded]
        if usable or not present:
            self._all_excluded_at = None
            return usable
        self._all_excluded_at = self._all_excluded_at or time.monotonic()
        if time.monotonic() - self._all_excluded_at < self._pool.join_seconds:
            return []
        examples = {self.excluded[worker].reason: self.excluded[worker] for worker in present}
        reasons = "\n".join(f"{each.worker}: {each.reason}" for each in examples.values())
        raise WorkerError(f"no worker can fly. {reasons}")

    @asynccontextmanager
    async def acquire(self, avoid: Collection[WorkerId]) -> AsyncIterator[WorkerId]:
        """Waits for an idle worker. It is one of those to avoid only if there is no other."""
        while True:
            usable = await self.usable()
            preferred = [worker for worker in usable if worker not in avoid] or usable
            if idle := [worker for worker in preferred if worker not in self._busy]:
                break
            await self.wait_for_change()
        self._busy.add(worker := idle[0])
        try:
            yield worker
        finally:
            self._busy.discard(worker)
            self.notify()

    async def wait_for_change(self) -> None:
        """Also returns after a short time, because workers join and leave without notice."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_POLL_SECONDS):
                await self._changed.wait()

    def notify(self) -> None:
        self._changed.set()
        self._changed.clear()

    def record_success(self, worker: WorkerId) -> None:
        health = self.health[worker]
        health.last_flight_succeeded, health.failed_checks = True, 0
        self._failed_checks_since_success = 0

    def record_failed_check(self, worker: WorkerId, reason: str) -> None:
        self.health[worker].failed_checks += 1
        if self.health[worker].failed_checks >= _MAX_FAILED_CHECKS:
            self.exclude(worker, reason)
        # Exclusion alone never ends a study whose dead workers keep being replaced by new ones.
        self._failed_checks_since_success += 1
        limit = _MAX_FAILED_CHECKS * self._max_present + _MAX_REPLACEMENT_CHECKS
        if self._failed_checks_since_success > limit:
            raise WorkerError(f"no worker can fly. {worker.label}: {reason}")

    def record_own_failure(self, worker: WorkerId, reason: str) -> None:
        """Notes that an episode which failed on this worker has flown on another."""
        self.health[worker].own_failures += 1
        if self.health[worker].own_failures >= _MAX_OWN_FAILURES:
            self.exclude(
                worker, f"it failed {_MAX_OWN_FAILURES} episodes that others flew: {reason}"
            )

    def exclude(self, worker: WorkerId, reason: str) -> None:
        if worker not in self.excluded:
            self.excluded[worker] = ExcludedWorker(worker=worker.label, reason=reason)
            summary = reason.partition("\n")[0]
            print(f"warning: {worker.label} is no longer used: {summary}", file=sys.stderr)
