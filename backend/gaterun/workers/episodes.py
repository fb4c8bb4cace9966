"""Many flights on one track, on every core."""

import asyncio
import os
from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing
from functools import partial

from gaterun.control.terminal_set import TerminalSet
from gaterun.errors import GaterunError
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import FlightSettings
from gaterun.workers.jobs import TimedFlight, fly_episodes
from gaterun.workers.worker import Worker


async def fly_all(
    episodes: Sequence[FlightSettings], terminal_set: TerminalSet
) -> AsyncGenerator[FlightResult, None]:
    """The results, in the order of the episodes. Closing this ends the workers."""
    waiting = iter(enumerate(episodes))
    done: asyncio.Queue[tuple[int, FlightResult] | GaterunError] = asyncio.Queue()

    async def keep_busy(worker: Worker[TimedFlight]) -> None:
        try:
            async with aclosing(worker.outputs()) as outputs:
                for index, settings in waiting:
                    worker.tell(settings)
                    done.put_nowait((index, (await anext(outputs)).result))
        except GaterunError as error:
            done.put_nowait(error)

    job, count = partial(fly_episodes, terminal_set), min(cores(), len(episodes))
    tasks = [asyncio.create_task(keep_busy(Worker(job))) for _ in range(count)]
    early: dict[int, FlightResult] = {}
    try:
        for wanted in range(len(episodes)):
            while wanted not in early:
                if isinstance(outcome := await done.get(), GaterunError):
                    raise outcome
                early[outcome[0]] = outcome[1]
            yield early.pop(wanted)
    finally:
        for task in tasks:
            task.cancel()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
