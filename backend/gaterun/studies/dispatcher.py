"""Flies a study's episodes on a pool, and finds out whether a failure is the worker's fault.

One failure cannot tell a broken worker from weights that break the solver. So an episode that
fails is retried on other workers, each of which first passes a health check: it flies a reference
episode that is known to work. A worker that has just failed must pass that check too.

- A worker that keeps failing is excluded, and costs no episode its retries.
- An episode that fails in the same way on two checked workers is unflyable. It counts as a crash,
  so the optimiser learns to avoid its weights.
- An episode whose retries fail in different ways, or are killed from outside, is lost. It says
  nothing about its weights.
"""

import asyncio
import time

from gaterun.errors import InputError, SetupError, describe_os_error
from gaterun.flight.settings import FlightSettings
from gaterun.studies.roster import WorkerRoster
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.trial import Episode
from gaterun.workers.jobs import TimedFlight
from gaterun.workers.pool import Pool, PoolError, WorkerId
from gaterun.workers.worker import WorkerError, WorkerKilledError

_MAX_ATTEMPTS = 3
# An episode times out after a multiple of the slowest so far. The minimum lets a new worker build
# its solver, and the initial timeout applies until the first episode has ended.
_TIMEOUT_FACTOR, _MIN_TIMEOUT_SECONDS, _INITIAL_TIMEOUT_SECONDS = 10, 120, 1800


class _EpisodeTimeoutError(WorkerError):
    pass


class _BrokenInstallationError(WorkerError):
    pass


class Dispatcher:
    def __init__(self, plan: StudyPlan, pool: Pool, timeout: float | None = None) -> None:
        self._plan, self._pool, self._timeout = plan, pool, timeout
        self._reference = plan.settings
        self._reserved = 0
        self._slowest_seconds = 0.0
        self.roster = WorkerRoster(pool)
        self.spare_a_core = False
        self.capacity = 0
        """How many episodes may fly at once, as of the latest call of `reserve`."""

    async def reserve(self) -> None:
        """Waits until another episode may fly. Call `fly` once after each call of this."""
        while True:
            usable = len(await self.roster.usable())
            self.capacity = min(usable, self._pool.concurrency_limit(self.spare_a_core) or usable)
            if self._reserved < self.capacity:
                self._reserved += 1
                return
            await self.roster.wait_for_change()

    async def fly(self, settings: FlightSettings) -> Episode:
        """Raises WorkerError only if no worker can fly, and PoolError if the pool is gone."""
        try:
            return await self._fly_with_retries(settings)
        finally:
            self._reserved -= 1
            self.roster.notify()

    async def _fly_with_retries(self, settings: FlightSettings) -> Episode:
        failures: list[tuple[WorkerId, WorkerError | InputError]] = []
        tried: set[WorkerId] = set()
        while len(failures) < _MAX_ATTEMPTS:
            async with self.roster.acquire(avoid=tried) as worker:
                tried.add(worker)
                health = self.roster.health[worker]
                needs_check = bool(failures) or health.last_flight_succeeded is False
                if needs_check and not await self._passes_health_check(worker):
                    continue
                known_to_work = health.last_flight_succeeded
                try:
                    flight = await self._attempt(worker, settings)
                except _BrokenInstallationError:
                    continue
                except (WorkerError, InputError) as error:
                    if isinstance(error, InputError) and known_to_work:
                        health.last_flight_succeeded = True
                        return Episode.unflyable(settings.seed, str(error))
                    failures.append((worker, error))
                    continue
            for other, failure in failures:
                if other != worker and worker not in self.roster.excluded:
                    self.roster.record_own_failure(other, str(failure))
            return Episode.from_result(self._plan, settings.seed, flight.result, flight.cpu_seconds)

        (_, previous), (_, last) = failures[-2:]
        if type(previous) is type(last) and not isinstance(last, WorkerKilledError):
            return Episode.unflyable(settings.seed, f"it failed {len(failures)} times; {last}")
        return Episode.lost_to_workers(settings.seed, str(last))

    async def _passes_health_check(self, worker: WorkerId) -> bool:
        try:
            await self._attempt(worker, self._reference)
        except (WorkerError, InputError) as error:
            self.roster.record_failed_check(worker, str(error))
            return False
        return True

    async def _attempt(self, worker: WorkerId, settings: FlightSettings) -> TimedFlight:
        timeout, started = self._timeout_seconds(), time.monotonic()
        try:
            async with asyncio.timeout(timeout):
                flight = await self._pool.fly(worker, settings)
        except PoolError:
            raise
        except TimeoutError:
            self.roster.health[worker].last_flight_succeeded = False
            reason = f"the episode had not ended after {timeout:.0f} s"
            if not self._pool.replaces_hung_workers:
                self.roster.exclude(worker, reason)
            raise _EpisodeTimeoutError(reason) from None
        except (SetupError, OSError) as error:
            reason = describe_os_error(error) if isinstance(error, OSError) else str(error)
            self.roster.exclude(worker, reason)
            raise _BrokenInstallationError(reason) from error
        except (WorkerError, InputError):
            self.roster.health[worker].last_flight_succeeded = False
            raise
        self.roster.record_success(worker)
        self._slowest_seconds = max(self._slowest_seconds, time.monotonic() - started)
        self._reference = settings
        return flight

    def _timeout_seconds(self) -> float:
        if self._timeout:
            return self._timeout
        if not self._slowest_seconds:
            return _INITIAL_TIMEOUT_SECONDS
        return max(_TIMEOUT_FACTOR * self._slowest_seconds, _MIN_TIMEOUT_SECONDS)
