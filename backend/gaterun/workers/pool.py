"""The interface of a pool of workers that fly episodes, and the pool of this machine's cores."""

import asyncio
import os
from collections.abc import AsyncGenerator
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from gaterun.control.terminal_set import TerminalSet
from gaterun.errors import SetupError
from gaterun.flight.settings import FlightSettings
from gaterun.workers.jobs import TimedFlight, fly_episodes
from gaterun.workers.worker import Worker

_RunningWorker = tuple[Worker[TimedFlight], AsyncGenerator[TimedFlight, None]]


class PoolError(SetupError):
    """The pool as a whole cannot be reached, so no single worker is at fault."""


@dataclass(frozen=True)
class WorkerId:
    """Identifies a worker of a pool, also after its process has been restarted."""

    key: str
    label: str = field(compare=False)
    """The name in messages."""


class Pool(Protocol):
    replaces_hung_workers: bool
    """Whether a worker can be used again after a call of `fly` on it was cancelled."""
    join_seconds: float
    """How long it is worth waiting for another worker to join."""

    async def open(self, terminal_set: TerminalSet | None) -> None: ...

    async def workers(self) -> list[WorkerId]:
        """Returns the workers that are present now, busy or not."""

    def concurrency_limit(self, spare_a_core: bool) -> int | None:
        """Returns how many episodes may fly at once, or None if every worker may fly one."""

    async def fly(self, worker: WorkerId, settings: FlightSettings) -> TimedFlight:
        """Flies an episode on an idle worker.

        Raises InputError for invalid settings, SetupError if the worker's installation lacks
        something, and WorkerError if the worker fails in any other way.
        """

    async def close(self) -> None: ...


class LocalPool:
    """Starts each worker's process on first use, and again after it has failed."""

    replaces_hung_workers = True
    join_seconds = 0.0

    def __init__(self, size: int | None = None) -> None:
        numbers = range(1, (size or core_count()) + 1)
        self._workers = [WorkerId(str(number), f"local worker {number}") for number in numbers]
        self._idle: dict[WorkerId, _RunningWorker] = {}

    async def open(self, terminal_set: TerminalSet | None) -> None:
        self._job = partial(fly_episodes, terminal_set)

    async def workers(self) -> list[WorkerId]:
        return self._workers

    def concurrency_limit(self, spare_a_core: bool) -> int | None:
        return max(core_count() - 1, 1) if spare_a_core else None

    async def fly(self, worker: WorkerId, settings: FlightSettings) -> TimedFlight:
        if worker not in self._idle:
            process = Worker(self._job)
            self._idle[worker] = process, process.outputs()
        process, outputs = self._idle.pop(worker)
        process.send(settings)
        flight = await anext(outputs)
        self._idle[worker] = process, outputs
        return flight

    async def close(self) -> None:
        await asyncio.gather(*(outputs.aclose() for _, outputs in self._idle.values()))
        self._idle.clear()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
