"""A job in a process of its own, so that its crash or its load cannot reach the server."""

import asyncio
import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import AsyncGenerator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Generic, TypeVar

from gaterun.errors import GaterunError, SetupError, describe_os_error

Output = TypeVar("Output")
Inbox = queue.SimpleQueue[object]
Job = Callable[[Inbox], Iterator[Output]]
"""Yields its outputs. What it is told meanwhile arrives in the inbox."""

# A fork server has the heavy imports done, and none of the web server's threads or sockets.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["gaterun.workers.preload", "gaterun.workers.jobs"])


class WorkerError(GaterunError):
    """A worker process died."""


class Worker(Generic[Output]):
    def __init__(self, job: Job[Output]) -> None:
        self._pipe, theirs = PROCESSES.Pipe()
        self._process = PROCESSES.Process(target=_work, args=(job, theirs), daemon=True)
        self._theirs = theirs
        self._sender = ThreadPoolExecutor(1)  # A worker that hangs must not block the server.

    def send(self, message: object) -> None:
        """Messages arrive in order. If the worker has ended, `outputs` says how."""
        self._sender.submit(self._pipe.send, message)

    async def outputs(self) -> AsyncGenerator[Output, None]:
        """Run the job. Its own errors are raised here, and cancelling this kills it."""
        loop, readable = asyncio.get_running_loop(), asyncio.Event()
        try:
            await asyncio.to_thread(start, self._process)
            self._theirs.close()
            loop.add_reader(self._pipe.fileno(), readable.set)
            while True:
                while not self._pipe.poll():
                    readable.clear()
                    await readable.wait()
                try:
                    output = self._pipe.recv()
                except (EOFError, OSError):
                    await asyncio.to_thread(self._process.join, 2)
                    raise WorkerError(_obituary(self._process.exitcode)) from None
                if output is None:
                    return
                if isinstance(output, GaterunError):
                    raise output
                yield output
        finally:
            loop.remove_reader(self._pipe.fileno())
            self._sender.submit(self._pipe.close)  # One that has yet to start exits on this.
            if self._process.pid is not None:
                self._process.kill()  # One that is deep in a solver would not look.


def start(process: BaseProcess) -> None:
    """The fork server inherits a blocked Ctrl-C, which could else hit it while Python starts."""
    resource_tracker.ensure_running()  # Starting this one would unblock it again.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        process.start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _obituary(exit_code: int | None) -> str:
    if exit_code is not None and exit_code < 0:
        return f"the worker process was ended by a signal ({signal.strsignal(-exit_code)})"
    return "the worker process failed; the server's output says why"


def _work(job: Job[Output], pipe: Connection) -> None:
    inbox = Inbox()
    outbox: queue.SimpleQueue[Output | GaterunError | None] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pipe.recv())
        finally:
            os._exit(0)  # The server has finished with us, or is gone.

    def deliver() -> None:
        """In a thread, so that a busy server never holds up a control loop."""
        try:
            while True:
                pipe.send(outbox.get())
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    threading.Thread(target=deliver, daemon=True).start()
    try:
        for output in job(inbox):
            outbox.put(output)
        outbox.put(None)
    except GaterunError as error:
        outbox.put(error)
    except OSError as error:
        outbox.put(SetupError(describe_os_error(error)))
    threading.Event().wait()
