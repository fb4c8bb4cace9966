"""Running ahead of other programs, where the system allows it."""

import multiprocessing
import os
import threading
from contextlib import suppress
from enum import IntEnum


class Priority(IntEnum):
    """The pilot must get the processor even if the solver spins."""

    SOLVER = 10
    PILOT = 20
    BENCH_DRONE = 30


def claim_priority(priority: Priority) -> None:
    """On Linux it takes an `rtprio` limit of that much, or root.

    It is for all threads: one that was left behind could be made to wait while it holds the GIL.
    """
    with suppress(OSError, AttributeError):
        policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
        for thread in threading.enumerate():
            os.sched_setscheduler(thread.native_id or 0, policy, os.sched_param(priority))
        # Pilot and solver take turns, and waking a second core can take longer than a solve.
        if server := multiprocessing.parent_process():
            cores = sorted(os.sched_getaffinity(0))
            os.sched_setaffinity(0, [cores[(server.pid or 0) % len(cores)]])
