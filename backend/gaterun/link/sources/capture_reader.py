"""A script that writes each frame of `motioncapture` to standard output: its number and a pose."""

import ctypes
import json
import math
import os
import signal
import struct
import sys
import time

_PR_SET_PDEATHSIG = 1
_LATE_FRAMES_BEFORE_A_GAP = 8


def main() -> None:
    if sys.platform == "linux":  # While it connects, no Python runs that could notice.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    output = os.dup(1)
    os.dup2(2, 1)  # Its C++ prints.
    import motioncapture

    system, options, name, rate = json.loads(sys.argv[1])
    capture = motioncapture.connect(system, options)
    frame, late = None, 0
    while True:
        capture.waitForNextFrame()
        # It gives no frame numbers. They are counted, and put right once the count stays behind.
        due = time.monotonic() * rate
        frame = math.floor(due) if frame is None else frame + 1
        late = late + 1 if due - frame > 2 else 0
        if late > _LATE_FRAMES_BEFORE_A_GAP:
            frame, late = math.floor(due), 0
        pose = [math.nan] * 7
        if body := capture.rigidBodies.get(name):
            turn = body.rotation
            pose = [*body.position, turn.w, turn.x, turn.y, turn.z]
        os.write(output, struct.pack("<q7d", frame, *pose))


if __name__ == "__main__":
    main()
