"""Keeps a pool busy, and sees each episode through lost workers and hangs."""

import asyncio
import time
from contextlib import suppress

from gaterun.errors import InputError
from gaterun.flight.settings import FlightSettings
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.trial import Episode
from gaterun.workers.pool import Pool
from gaterun.workers.worker import WorkerError

_ATTEMPTS = 2
_MOST_LOST_IN_A_ROW = 3
# An episode is taken to hang after this many times the slowest so far. A new worker needs the
# least patience to build its solver, and nothing is known before the first episode ends.
_PATIENCE, _LEAST_PATIENCE_SECONDS, _FIRST_PATIENCE_SECONDS = 10, 120, 1800
_LOOK_AGAIN_SECONDS = 0.25


class Dispatcher:
    def __init__(self, plan: StudyPlan, pool: Pool, timeout: float | None = None) -> None:
        self._plan, self._pool, self._timeout = plan, pool, timeout
        self._flying, self._landed = 0, asyncio.Event()
        self._slowest, self._lost_in_a_row = 0.0, 0
        self.spare_a_core = False
        self.workers = 0

    async def reserve(self) -> None:
        """Waits for a free worker, which the next call of `fly` then gets."""
        while True:
            self._landed.clear()
            self.workers = await self._pool.size(self.spare_a_core)
            if self._flying < self.workers:
                self._flying += 1
                return
            with suppress(TimeoutError):
                async with asyncio.timeout(_LOOK_AGAIN_SECONDS):
                    await self._landed.wait()

    async def fly(self, settings: FlightSettings) -> Episode:
        """Raises WorkerError only if so many are lost that the fault cannot be their weights'."""
        try:
            for _ in range(_ATTEMPTS):
                try:
                    return await self._attempt(settings)
                except InputError as error:
                    return Episode.lost(settings.seed, str(error))
                except WorkerError as error:
                    why = str(error)
            self._lost_in_a_row += 1
            if self._lost_in_a_row >= _MOST_LOST_IN_A_ROW:
                raise WorkerError(f"{self._lost_in_a_row} episodes in a row were lost: {why}")
            return Episode.lost(settings.seed, why)
        finally:
            self._flying -= 1
            self._landed.set()

    async def _attempt(self, settings: FlightSettings) -> Episode:
        patience = max(_PATIENCE * self._slowest, _LEAST_PATIENCE_SECONDS)
        limit = self._timeout or (patience if self._slowest else _FIRST_PATIENCE_SECONDS)
        began = time.monotonic()
        try:
            async with asyncio.timeout(limit):
                flown = await self._pool.fly(settings)
        except TimeoutError:
            raise WorkerError(f"it had not ended after {limit:.0f} s") from None
        self._slowest, self._lost_in_a_row = max(self._slowest, time.monotonic() - began), 0
        return Episode.flown(self._plan, settings.seed, flown.result, flown.cpu_seconds)
