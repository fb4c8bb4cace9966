"""Episodes on the workers of a Dask cluster, each of which builds its own solver.

The pool picks the worker for each episode itself. Dask cannot end a task that hangs, and would
queue others behind it.
"""

import asyncio
import logging
import threading
import time
from typing import Any

from gaterun import __version__
from gaterun.control.terminal_set import TerminalSet
from gaterun.errors import GaterunError, SetupError
from gaterun.flight.settings import FlightSettings
from gaterun.workers.jobs import TimedFlight, fly_timed
from gaterun.workers.pool import LocalPool, Pool
from gaterun.workers.worker import WorkerError

_CONNECT_SECONDS = 10
_ROLL_CALL_SECONDS = 0.5
_ONE_AT_A_TIME = threading.Lock()  # CasADi is not thread-safe, and two studies may share a worker.


def fly_on_a_worker(
    version: str, terminal_set: TerminalSet | None, settings: FlightSettings
) -> TimedFlight:
    if version != __version__:
        raise SetupError(f"it runs gaterun {__version__}, and this is {version}; install the same")
    with _ONE_AT_A_TIME:
        return fly_timed(settings, terminal_set)


def pool_for(cluster: str | None, workers: int | None = None) -> Pool:
    return ClusterPool(cluster, workers) if cluster else LocalPool(workers)


class ClusterPool:
    def __init__(self, address: str, most_workers: int | None = None) -> None:
        self._address, self._most_workers = address, most_workers
        self._client: Any = None
        self._present: set[str] = set()
        self._taken: set[str] = set()
        self._hung: set[str] = set()
        self._called_at = -_ROLL_CALL_SECONDS

    async def open(self, terminal_set: TerminalSet | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise SetupError("--cluster needs Dask: pip install distributed") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # We say what matters.
        self._terminal_set = terminal_set
        try:
            self._client = await Client(
                self._address, asynchronous=True, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise SetupError(f"--cluster: no Dask scheduler at {self._address} ({error})") from None

    async def size(self, spare_a_core: bool) -> int:
        usable = len(await self._roll_call() - self._hung)
        return min(usable, self._most_workers or usable)

    async def fly(self, settings: FlightSettings) -> TimedFlight:
        while not (free := await self._roll_call() - self._taken - self._hung):
            await asyncio.sleep(_ROLL_CALL_SECONDS)
        worker = min(free)
        self._taken.add(worker)
        try:
            return await self._fly_on(worker, settings)
        except asyncio.CancelledError:
            self._hung.add(worker)
            raise
        finally:
            self._taken.discard(worker)

    async def close(self) -> None:
        if self._client:
            await self._client.close()

    async def _fly_on(self, worker: str, settings: FlightSettings) -> TimedFlight:
        arguments = __version__, self._terminal_set, settings
        future = self._client.submit(fly_on_a_worker, *arguments, workers=[worker], pure=False)
        outcome: asyncio.Task[TimedFlight] = asyncio.create_task(_outcome(future, worker))
        try:
            while not (await asyncio.wait([outcome], timeout=_ROLL_CALL_SECONDS))[0]:
                if worker not in await self._roll_call():
                    raise WorkerError(f"the Dask worker {worker} was lost")
            return outcome.result()
        finally:
            outcome.cancel()
            future.release()

    async def _roll_call(self) -> set[str]:
        if time.monotonic() > self._called_at + _ROLL_CALL_SECONDS:
            try:
                async with asyncio.timeout(3 * _CONNECT_SECONDS):
                    self._present = set(await self._client.nthreads())
            except Exception as error:  # Dask has many ways to say that its scheduler is gone.
                raise SetupError(f"the Dask scheduler at {self._address} was lost") from error
            self._called_at = time.monotonic()
        return self._present


async def _outcome(future: Any, worker: str) -> TimedFlight:
    try:
        flown: TimedFlight = await future
    except SetupError as error:
        raise SetupError(f"the Dask worker {worker}: {error}") from error
    except GaterunError:
        raise
    except Exception as error:  # Whatever went wrong over there, another worker may do better.
        raise WorkerError(f"the Dask worker {worker} failed ({error!r})") from error
    return flown
