"""A pool of the workers of a Dask cluster, each of which builds its own solver.

Every task is pinned to one worker. Dask cannot end a task that hangs, and its own scheduling
would queue other tasks behind that one.
"""

import asyncio
import logging
import pkgutil
import threading
import time
from collections.abc import Callable
from typing import Any

from gaterun.control.terminal_set import TerminalSet
from gaterun.errors import GaterunError, SetupError
from gaterun.flight.settings import FlightSettings
from gaterun.tuning import fingerprint
from gaterun.workers.jobs import TimedFlight, fly_timed
from gaterun.workers.pool import LocalPool, Pool, PoolError, WorkerId
from gaterun.workers.worker import WorkerError

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5
_FLIGHT_LOCK = threading.Lock()  # CasADi is not thread-safe, and two studies may share a worker.


class WorkerDisconnectedError(WorkerError):
    """A worker left the cluster during a task. Dask does not say whether it crashed."""


def fly_on_dask_worker(terminal_set: TerminalSet | None, settings: FlightSettings) -> TimedFlight:
    with _FLIGHT_LOCK:
        return fly_timed(settings, terminal_set)


def create_pool(cluster: str | None, max_workers: int | None = None) -> Pool:
    return ClusterPool(cluster, max_workers) if cluster else LocalPool(max_workers)


class ClusterPool:
    replaces_hung_workers = False
    join_seconds = 15.0

    def __init__(self, scheduler: str, max_workers: int | None = None) -> None:
        self._scheduler, self._max_workers = scheduler, max_workers
        self._client: Any = None
        self._addresses: dict[WorkerId, str] = {}
        self._same_code: set[str] = set()
        self._polled_at = -_POLL_SECONDS

    async def open(self, terminal_set: TerminalSet | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise SetupError("--cluster needs Dask: pip install distributed") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # We report failures ourselves.
        self._terminal_set = terminal_set
        try:
            self._client = await Client(
                self._scheduler, asynchronous=True, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            message = f"--cluster: no Dask scheduler at {self._scheduler} ({error})"
            raise PoolError(message) from None

    async def workers(self) -> list[WorkerId]:
        return list(await self._current_addresses())

    def concurrency_limit(self, spare_a_core: bool) -> int | None:
        return self._max_workers

    async def fly(self, worker: WorkerId, settings: FlightSettings) -> TimedFlight:
        address = self._addresses.get(worker)
        if address is None:
            raise WorkerDisconnectedError("the worker left the cluster")
        if address not in self._same_code:
            await self._check_fingerprint(address)
            self._same_code.add(address)
        flight: TimedFlight = await self._call(
            address, fly_on_dask_worker, self._terminal_set, settings
        )
        return flight

    async def close(self) -> None:
        if self._client:
            await self._client.close()

    async def _check_fingerprint(self, address: str) -> None:
        """The task uses only the standard library, so a worker with any gaterun can load it."""
        name, ours = f"{fingerprint.__name__}:CODE_FINGERPRINT", fingerprint.CODE_FINGERPRINT
        try:
            theirs = await self._call(address, pkgutil.resolve_name, name)
        except WorkerError as error:
            if not isinstance(error.__cause__, ImportError | AttributeError):
                raise
            raise SetupError(
                f"it has another gaterun or none ({error.__cause__}); install the same as here"
            ) from error
        if theirs != ours:
            raise SetupError(
                f"it has another gaterun (fingerprint {theirs}, not {ours}); "
                "install the same as here"
            )

    async def _call(self, address: str, function: Callable[..., Any], *arguments: object) -> Any:
        future = self._client.submit(function, *arguments, workers=[address], pure=False)
        result = asyncio.create_task(_result_of(future))
        try:
            while not (await asyncio.wait([result], timeout=_POLL_SECONDS))[0]:
                if address not in (await self._current_addresses()).values():
                    raise WorkerDisconnectedError("the worker left the cluster")
            return result.result()
        finally:
            result.cancel()
            future.release()

    async def _current_addresses(self) -> dict[WorkerId, str]:
        if time.monotonic() > self._polled_at + _POLL_SECONDS:
            try:
                async with asyncio.timeout(3 * _CONNECT_SECONDS):
                    workers = (await self._client.scheduler.identity())["workers"]
            except Exception as error:  # Dask has many ways to say that its scheduler is gone.
                raise PoolError(f"the Dask scheduler at {self._scheduler} was lost") from error
            # A nanny restarts a dead worker at a new address, but keeps its own.
            self._addresses = {
                WorkerId(info.get("nanny") or address, f"Dask worker {address}"): address
                for address, info in workers.items()
            }
            self._polled_at = time.monotonic()
        return self._addresses


async def _result_of(future: Any) -> Any:
    try:
        return await future
    except GaterunError:
        raise
    except Exception as error:  # A task may raise anything, and another worker may do better.
        raise WorkerError(f"the worker raised {error!r}") from error
