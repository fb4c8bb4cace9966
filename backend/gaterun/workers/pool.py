"""Where episodes fly, and the usual such place: this machine's cores."""

import asyncio
import os
from collections.abc import AsyncGenerator
from functools import partial
from typing import Protocol

from gaterun.control.terminal_set import TerminalSet
from gaterun.flight.settings import FlightSettings
from gaterun.workers.jobs import TimedFlight, fly_episodes
from gaterun.workers.worker import Worker


class Pool(Protocol):
    async def open(self, terminal_set: TerminalSet | None) -> None: ...

    async def size(self, spare_a_core: bool) -> int:
        """How many episodes may fly at once, for now."""

    async def fly(self, settings: FlightSettings) -> TimedFlight:
        """Raises WorkerError if the worker is lost. Cancelling this gives the worker up."""

    async def close(self) -> None: ...


class LocalPool:
    def __init__(self, workers: int | None = None) -> None:
        self._workers = workers or cores()
        self._idle: list[tuple[Worker[TimedFlight], AsyncGenerator[TimedFlight, None]]] = []

    async def open(self, terminal_set: TerminalSet | None) -> None:
        self._job = partial(fly_episodes, terminal_set)

    async def size(self, spare_a_core: bool) -> int:
        return min(self._workers, max(cores() - 1, 1)) if spare_a_core else self._workers

    async def fly(self, settings: FlightSettings) -> TimedFlight:
        if not self._idle:
            worker = Worker(self._job)
            self._idle.append((worker, worker.outputs()))
        worker, outputs = self._idle.pop()
        worker.send(settings)
        flown = await anext(outputs)
        self._idle.append((worker, outputs))
        return flown

    async def close(self) -> None:
        await asyncio.gather(*(outputs.aclose() for _, outputs in self._idle))
        self._idle.clear()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
