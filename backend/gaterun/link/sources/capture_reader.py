"""A script that writes the arrival time and pose of each `motioncapture` frame to standard output.

The library keeps only the newest frame while this script is busy, so it does nothing else.
"""

import ctypes
import json
import math
import os
import signal
import struct
import sys
import time
from contextlib import suppress

RECORD = struct.Struct("<8d")
"""The monotonic time, a position and a quaternion. A frame without the body has NaNs."""
_PR_SET_PDEATHSIG = 1
_PRIORITY = 5  # Below the link and the solver, since Vicon's backend spins while disconnected.


def main() -> None:
    if sys.platform == "linux":
        # The kernel must end this process with its parent, since no Python runs while it connects.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        # It inherits the link's one core, where the link and the solver would preempt it.
        os.sched_setaffinity(0, range(os.cpu_count() or 1))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    output = os.dup(1)
    os.dup2(2, 1)  # The library's C++ code prints to standard output.
    import motioncapture

    system, options, name = json.loads(sys.argv[1])
    capture = motioncapture.connect(system, options)
    _enter_real_time()
    while True:
        capture.waitForNextFrame()
        arrival, pose = time.monotonic(), [math.nan] * 7
        if body := capture.rigidBodies.get(name):
            rotation = body.rotation
            pose = [*body.position, rotation.w, rotation.x, rotation.y, rotation.z]
        os.write(output, RECORD.pack(arrival, *pose))


def _enter_real_time() -> None:
    """Raises the priority of every thread, the library's own included, where that is allowed."""
    with suppress(OSError, AttributeError):
        for thread in os.listdir("/proc/self/task"):
            os.sched_setscheduler(int(thread), os.SCHED_FIFO, os.sched_param(_PRIORITY))


if __name__ == "__main__":
    main()
