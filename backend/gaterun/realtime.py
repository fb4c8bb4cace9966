"""What a real-time loop needs from the operating system: a clock and a scheduling priority."""

import gc
import multiprocessing
import os
import select
import socket
import threading
import time
from contextlib import suppress
from enum import IntEnum
from typing import Protocol


class Clock(Protocol):
    """All that a loop may use to read the time or to wait, so that tests can simulate both."""

    def now(self) -> float:
        """Returns a monotonic time, in seconds."""

    def unix_time(self) -> float:
        """Returns the seconds since 1970, for logs."""

    def sleep(self, seconds: float) -> None: ...

    def wait_readable(self, endpoint: socket.socket, timeout: float) -> None:
        """Returns when the socket has data, or after `timeout` seconds."""


class SystemClock:
    def now(self) -> float:
        return time.monotonic()

    def unix_time(self) -> float:
        return time.time()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def wait_readable(self, endpoint: socket.socket, timeout: float) -> None:
        select.select([endpoint], [], [], timeout)


SYSTEM_CLOCK: Clock = SystemClock()


class Priority(IntEnum):
    """SCHED_FIFO priorities. The link must get the processor even if the solver spins."""

    SOLVER = 10
    LINK = 20
    BENCH_DRONE = 30


def enter_real_time(priority: Priority) -> bool:
    """Prepares this process for a real-time loop. Call it after the set-up, before the loop.

    On Linux the priority needs an `rtprio` limit that high, or root. Without either, the process
    keeps its normal priority, and this returns False.
    """
    gc.freeze()  # A full collection of all imported objects would take several control periods.
    with suppress(OSError, AttributeError):
        policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
        # A thread left at normal priority could be preempted while it holds the GIL.
        for thread in threading.enumerate():
            os.sched_setscheduler(thread.native_id or 0, policy, os.sched_param(priority))
        # The link and the solver take turns, so they share one core. Waking a second core can
        # take longer than a solve.
        if server := multiprocessing.parent_process():
            cores = sorted(os.sched_getaffinity(0))
            os.sched_setaffinity(0, [cores[(server.pid or 0) % len(cores)]])
        return True
    return False
