"""A script that writes the number and pose of each `motioncapture` frame to standard output."""

import ctypes
import json
import math
import os
import signal
import struct
import sys
import time

_PR_SET_PDEATHSIG = 1
_MAX_LATE_FRAMES = 8


def main() -> None:
    # The kernel must end this process with its parent, since no Python runs while it connects.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    output = os.dup(1)
    os.dup2(2, 1)  # The library's C++ code prints to standard output.
    import motioncapture

    system, options, name, rate = json.loads(sys.argv[1])
    capture = motioncapture.connect(system, options)
    frame, late_frames = None, 0
    while True:
        capture.waitForNextFrame()
        # The library gives no frame numbers, so they are counted here. A count that stays behind
        # the clock means that frames were dropped, and is reset.
        expected_frame = time.monotonic() * rate
        frame = math.floor(expected_frame) if frame is None else frame + 1
        late_frames = late_frames + 1 if expected_frame - frame > 2 else 0
        if late_frames > _MAX_LATE_FRAMES:
            frame, late_frames = math.floor(expected_frame), 0
        pose = [math.nan] * 7
        if body := capture.rigidBodies.get(name):
            rotation = body.rotation
            pose = [*body.position, rotation.w, rotation.x, rotation.y, rotation.z]
        os.write(output, struct.pack("<q7d", frame, *pose))


if __name__ == "__main__":
    main()
